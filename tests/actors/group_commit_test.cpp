#include "actors/commit/group_commit.hpp"

#include <gtest/gtest.h>

namespace owl::actors {
namespace {

using namespace std::chrono_literals;

constexpr Gathering::Instant start;
constexpr Gathering::Instant end = start + 2ms;

TEST(Gathering, ALoneWriterNeverWaits) {
  Gathering gathering;
  gathering.note_append(start, end, 1);
  EXPECT_FALSE(gathering.should_wait(end, 1));
}

TEST(Gathering, WaitsUntilTheWritersAreBack) {
  Gathering gathering;
  gathering.note_append(start, end, 64);
  EXPECT_TRUE(gathering.should_wait(end + 1ms, 63));
  EXPECT_FALSE(gathering.should_wait(end + 1ms, 64));
}

TEST(Gathering, WaitsNoLongerThanTheLastAppendTookOrTenMilliseconds) {
  Gathering gathering;
  gathering.note_append(start, end, 64);
  EXPECT_FALSE(gathering.should_wait(end + 2ms, 63));
  gathering.note_append(start, start + 1s, 64);
  EXPECT_EQ(gathering.deadline(), start + 1s + 10ms);
}

TEST(Gathering, RestsAfterAWaitInVainAndThenTriesAgain) {
  Gathering gathering;
  gathering.note_append(start, end, 64);
  EXPECT_FALSE(gathering.should_wait(end + 2ms, 10));
  for (int batch = 0; batch < 8; ++batch) {
    gathering.note_append(start, end, 64);
    EXPECT_FALSE(gathering.should_wait(end, 10));
  }
  gathering.note_append(start, end, 64);
  EXPECT_TRUE(gathering.should_wait(end, 10));
}

}  // namespace
}  // namespace owl::actors
