// A large commit is linked without the sequencer's lock. These tests stop one half way.

#include <future>

#include <gtest/gtest.h>

#include "tests/support/test_store.hpp"

namespace owl::store {
namespace {

using namespace std::chrono_literals;
using testing::path;

Prepare putting(std::string_view target, std::string_view text) {
  return [=](Draft& draft) { return testing::put(draft, path(target), text); };
}

Prepare putting_many(std::size_t count, std::string_view text) {
  return [=](Draft& draft) { return testing::put_many(draft, path("/db/"), count, text); };
}

struct SequencerTest : ::testing::Test {
  static constexpr std::size_t large = Proposal::most_steps_under_lock;

  SequencerTest() {
    sequencer.write(putting("/db/", ""));
    publish(sequencer.write(putting_many(large, "old")));
  }

  void publish(const Receipt& receipt) { sequencer.publish(receipt.revision, 100); }

  std::string text_at(std::string_view target, Revision at) const {
    const index::ReadGuard guard;
    const VersionHeader* version = tree.find(path(target), at);
    return version != nullptr ? std::string(version->as_version()->text()) : "absent";
  }

  // Overwrites every document on another thread, and runs `meanwhile` once some are linked. The
  // lock of a later document's node keeps that thread from finishing.
  Receipt during_large_link(const std::function<void()>& meanwhile) {
    std::future<Receipt> writing;
    const index::ReadGuard guard;
    auto* documents = const_cast<Children*>(tree.children(path("/db/"), newest));
    documents->upsert("9", [&](auto&&...) {
      writing = std::async(std::launch::async,
                           [this] { return sequencer.write(putting_many(large, "new")); });
      while (text_at("/db/8", newest) != "new") std::this_thread::yield();
      meanwhile();
      return std::optional<const Version*>();
    });
    return writing.get();
  }

  const Error disk_full{Errc::storage_refused, "The disk is full"};
  testing::ManualClock clock;
  Limits limits;
  Tree tree;
  ReadWindow window{0};
  Reclaimer reclaimer{tree, window, limits.retained_bytes};
  Sequencer sequencer{tree, window, reclaimer, clock, limits};
};

TEST_F(SequencerTest, NoLoopWaitsForALargeLink) {
  const Receipt earlier = sequencer.write(putting("/db/earlier", "1"));
  const Receipt linked = during_large_link([&] {
    EXPECT_FALSE(sequencer.try_write(putting("/db/small", "1")));
    EXPECT_EQ(sequencer.pending().size(), 1);
    publish(earlier);
    EXPECT_EQ(text_at("/db/earlier", window.visible()), "1");
    EXPECT_EQ(text_at("/db/8", window.visible()), "old");
    clock.advance(5ms);
    EXPECT_EQ(sequencer.settled_time(), testing::ManualClock::start);
  });
  EXPECT_EQ(linked.awaits->time, testing::ManualClock::start);
  publish(linked);
  EXPECT_EQ(text_at("/db/9", window.visible()), "new");
  EXPECT_TRUE(sequencer.try_write(putting("/db/small", "1")));
}

TEST_F(SequencerTest, AWorkerWaitsForALargeLinkAndThenSeesAllOfIt) {
  std::future<Receipt> copying;
  const Receipt linked = during_large_link([&] {
    copying = std::async(std::launch::async, [this] {
      return sequencer.write([](Draft& draft) {
        return testing::put(draft, path("/db/copy"), (*draft.load(path("/db/9")))->text());
      });
    });
    while (sequencer.waiting_writers() == 0) std::this_thread::yield();
  });
  EXPECT_EQ(copying.get().revision, linked.revision + 1);
  EXPECT_EQ(text_at("/db/copy", newest), "new");
}

TEST_F(SequencerTest, AnAbortDuringALargeLinkTakesThatDownToo) {
  const Receipt failed = sequencer.write(putting("/db/8", "failed"));
  const Receipt linked = during_large_link([&] {
    sequencer.abort_pending(disk_full, failed.revision);
    EXPECT_EQ(failed.storage_error()->message, disk_full.message);
  });
  EXPECT_EQ(linked.status.error().code, Errc::storage_refused);
  EXPECT_TRUE(sequencer.pending().empty());
  EXPECT_EQ(text_at("/db/8", newest), "old");
  EXPECT_EQ(text_at("/db/9", newest), "old");
  EXPECT_TRUE(sequencer.try_write(putting("/db/small", "1")));
}

TEST_F(SequencerTest, ALargeAbortIsRolledBackInSlices) {
  const Prepare huge = putting_many(2 * index::WorkSlice::most_steps + 1, "new");
  sequencer.write(huge);
  sequencer.abort_pending(disk_full, newest);
  EXPECT_FALSE(sequencer.try_write(putting("/db/small", "1")));
  EXPECT_TRUE(sequencer.roll_back());
  while (sequencer.roll_back()) {
  }
  EXPECT_EQ(text_at("/db/0", newest), "old");
  EXPECT_TRUE(sequencer.try_write(putting("/db/small", "1")));

  // A writer that may wait finishes the rollback itself.
  sequencer.write(huge);
  sequencer.abort_pending(disk_full, newest);
  EXPECT_TRUE(sequencer.write(putting("/db/small", "2")).committed);
  EXPECT_EQ(text_at("/db/0", newest), "old");
}

TEST_F(SequencerTest, ALoopDoesNotSequenceALargeDraft) {
  EXPECT_FALSE(sequencer.try_write(putting_many(large, "new")));
  EXPECT_EQ(text_at("/db/0", newest), "old");
}

TEST_F(SequencerTest, ALargeDraftIsPreparedTwiceAtMostDespiteRivals) {
  int attempts = 0;
  sequencer.write([&](Draft& draft) {
    Status prepared = putting_many(large, "new")(draft);
    EXPECT_EQ(sequencer.try_write(putting("/db/7", "rival")).has_value(), ++attempts == 1);
    EXPECT_TRUE(sequencer.try_write(putting("/db/elsewhere", "rival")));
    return prepared;
  });
  EXPECT_EQ(attempts, 2);
  EXPECT_EQ(text_at("/db/7", newest), "new");
}

TEST_F(SequencerTest, TimeUnderTheLockIsCountedOnlyOnRequest) {
  EXPECT_EQ(sequencer.time_locked(), 0ns);
  sequencer.write(putting_many(large / 4, "new"));
  EXPECT_GT(sequencer.time_locked(), 0ns);
}

}  // namespace
}  // namespace owl::store
