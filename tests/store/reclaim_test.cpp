// Reclamation does a bounded amount of work in each call, whatever it meets.

#include <gtest/gtest.h>

#include "tests/support/test_store.hpp"

namespace owl::store {
namespace {

using testing::path;

constexpr std::size_t slice_steps = index::WorkSlice::most_steps;

struct ReclaimTest : ::testing::Test {
  ReclaimTest() {
    store.put("/db/");
    store.settle();
  }

  std::size_t slices_until_done() {
    std::size_t slices = 1;
    while (store.reclaim()) ++slices;
    return slices;
  }

  testing::ManualClock clock;
  testing::TestStore store{clock};
};

TEST_F(ReclaimTest, GarbageWaitsForTheSnapshotThatNeedsIt) {
  EXPECT_FALSE(store.has_garbage());
  auto snapshot = store.snapshot();
  store.put("/db/a", "1");
  store.settle();
  EXPECT_TRUE(store.has_garbage());
  snapshot.reset();
  store.settle();
  EXPECT_FALSE(store.has_garbage());
}

TEST_F(ReclaimTest, OneLargeCommitIsTrimmedInSlices) {
  const Receipt kept = store.put_many("/db/", 2 * slice_steps + 1, "1");
  store.publish_all();
  EXPECT_GE(slices_until_done(), 3);
  EXPECT_FALSE(store.has_garbage());
}

TEST_F(ReclaimTest, ADeletedDatabaseIsFreedInSlices) {
  store.put_many("/db/", 2 * slice_steps, "1");
  store.settle();
  const std::size_t full = store.data_bytes();
  store.erase("/db/");
  store.publish_all();
  EXPECT_TRUE(store.reclaim());
  EXPECT_GT(store.data_bytes(), full / 3);
  store.settle();
  EXPECT_EQ(store.data_bytes(), 0);
}

TEST_F(ReclaimTest, ADeepTreeIsFreedWithoutRecursion) {
  std::string deepest = "/db/a";
  store.put(deepest, "1");
  for (int level = 0; level < 750; ++level) {
    store.put(deepest += "/c/");
    store.put(deepest += "d", "1");
    store.settle();
  }
  ASSERT_EQ(store.text_at(deepest), "1");
  store.publish(store.erase("/db/").revision);
  EXPECT_EQ(store.text_at(deepest), "absent");
  EXPECT_GE(slices_until_done(), 2);
  EXPECT_EQ(store.data_bytes(), 0);
}

TEST_F(ReclaimTest, ALoopLeavesALargeCommitToBeDestroyedInSlices) {
  Receipt last_reference = store.put_many("/db/", 2 * slice_steps + 1, "1");
  store.settle();
  ASSERT_FALSE(store.has_garbage());
  {
    const index::LazyFreeScope as_on_a_loop;
    last_reference = {};
  }
  EXPECT_TRUE(store.has_garbage());
  EXPECT_GE(slices_until_done(), 3);
  EXPECT_FALSE(store.has_garbage());
}

TEST_F(ReclaimTest, AnAbortCanFallInsideAHalfTrimmedCommit) {
  const std::size_t empty = store.data_bytes();
  const std::size_t count = slice_steps + 2;
  store.put_many("/db/", count, "1");
  store.settle();
  store.write([&](Draft& draft) {
    for (std::size_t i = 0; i < count; ++i)
      EXPECT_TRUE(testing::erase(draft, path("/db/").child(std::to_string(i))));
    return Status{};
  });
  store.publish_all();
  store.put_many("/db/", count, "2");
  EXPECT_TRUE(store.reclaim());

  store.abort_pending({Errc::storage_refused, "The disk is full"}, newest);
  store.settle();
  EXPECT_EQ(testing::contents(*store.snapshot()), (testing::Contents{{"db", ""}}));
  EXPECT_EQ(store.data_bytes(), empty);
}

}  // namespace
}  // namespace owl::store
