#include "actors/runtime/loop_quota.hpp"

#include <gtest/gtest.h>

namespace owl::actors {
namespace {

using namespace std::chrono_literals;

TEST(LoopQuota, NeverCountsQuickWork) {
  LoopQuota quota;
  LoopQuota::Instant now;
  for (int piece = 0; piece < 1000; ++piece, now += LoopQuota::quick)
    quota.charge("a", now, now + LoopQuota::quick);
  EXPECT_TRUE(quota.allows("a", now));
}

TEST(LoopQuota, AddsUpQuickSlicesOfLongJobs) {
  LoopQuota quota;
  int slices = 0;
  for (LoopQuota::Instant now; slices < 1000 && quota.allows("a", now); now += 100us, ++slices)
    quota.charge_in_full("a", now, now + 100us);
  EXPECT_NEAR(slices, 45, 1);  // The burst, and what is paid off meanwhile.
}

TEST(LoopQuota, StopsOnlyTheUserWhoPassedTheBurst) {
  LoopQuota quota;
  const LoopQuota::Instant start;
  quota.charge("a", start, start + LoopQuota::burst);
  EXPECT_TRUE(quota.allows("a", start + LoopQuota::burst));

  const LoopQuota::Instant end = start + LoopQuota::burst + 1ms;
  quota.charge("a", start + LoopQuota::burst, end);
  EXPECT_FALSE(quota.allows("a", end));
  EXPECT_TRUE(quota.allows("b", end));
  EXPECT_TRUE(quota.allows("a", end + 10ms));
}

TEST(LoopQuota, GivesAGreedyUserATenthOfTheLoop) {
  LoopQuota quota;
  int slow_pieces = 0;
  for (LoopQuota::Instant now; now < LoopQuota::Instant(10s); now += 1ms) {
    if (!quota.allows("a", now)) continue;
    quota.charge("a", now, now + 1ms);
    ++slow_pieces;
  }
  EXPECT_NEAR(slow_pieces, 1000, 10);
}

}  // namespace
}  // namespace owl::actors
