#include "actors/commit/group_commit.hpp"

#include <gtest/gtest.h>

namespace owl::actors {
namespace {

using namespace std::chrono_literals;

constexpr GroupCommit::Instant start;
constexpr GroupCommit::Instant end = start + 2ms;

TEST(GroupCommit, ALoneWriterNeverWaits) {
  GroupCommit group_commit;
  group_commit.note_append(start, end, 1);
  EXPECT_FALSE(group_commit.should_wait(end, 1));
}

TEST(GroupCommit, WaitsUntilTheWritersAreBack) {
  GroupCommit group_commit;
  group_commit.note_append(start, end, 64);
  EXPECT_TRUE(group_commit.should_wait(end + 1ms, 63));
  EXPECT_FALSE(group_commit.should_wait(end + 1ms, 64));
}

TEST(GroupCommit, WaitsNoLongerThanTheLastAppendTookOrTenMilliseconds) {
  GroupCommit group_commit;
  group_commit.note_append(start, end, 64);
  EXPECT_FALSE(group_commit.should_wait(end + 2ms, 63));
  group_commit.note_append(start, start + 1s, 64);
  EXPECT_EQ(group_commit.deadline(), start + 1s + 10ms);
}

TEST(GroupCommit, RestsAfterAWaitInVainAndThenTriesAgain) {
  GroupCommit group_commit;
  group_commit.note_append(start, end, 64);
  EXPECT_FALSE(group_commit.should_wait(end + 2ms, 10));
  for (int batch = 0; batch < 8; ++batch) {
    group_commit.note_append(start, end, 64);
    EXPECT_FALSE(group_commit.should_wait(end, 10));
  }
  group_commit.note_append(start, end, 64);
  EXPECT_TRUE(group_commit.should_wait(end, 10));
}

}  // namespace
}  // namespace owl::actors
