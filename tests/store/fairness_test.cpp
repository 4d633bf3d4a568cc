// Who waits for whom: reservations, and each user's share of the backlog.

#include <future>

#include <gtest/gtest.h>

#include "base/request_context.hpp"
#include "tests/support/test_store.hpp"
#include "tests/support/threads.hpp"

namespace owl::store {
namespace {

using testing::path;

struct FairnessTest : ::testing::Test {
  FairnessTest() {
    for (const char* each : {"/db/", "/db/a", "/db/b", "/db/a/c/"}) store.put(each);
    store.settle();
  }

  bool loop_puts(std::string_view target, std::string_view text = "rival") {
    return store.try_write([&](Draft& draft) { return testing::put(draft, path(target), text); })
        .has_value();
  }

  // Writes the target against a rival, and runs `meanwhile` once it has had to reserve it.
  Receipt while_reserving(std::string_view target, const std::function<void()>& meanwhile) {
    return store.write([&](Draft& draft) {
      Status prepared = testing::put(draft, path(target), "reserved");
      if (!loop_puts(target)) meanwhile();
      return prepared;
    });
  }

  // Returns once the write is waiting for its turn.
  std::future<Receipt> start_waiting(RequestContext& request, Prepare prepare) {
    const std::size_t before = store.waiting_writers();
    auto receipt = std::async(std::launch::async, [this, &request, prepare = std::move(prepare)] {
      const RequestContext::Scope scope(request, Blocking::allowed);
      return store.write(prepare);
    });
    while (store.waiting_writers() == before) std::this_thread::yield();
    return receipt;
  }

  MemoryBudget budget{1 << 20};
  RequestContext alice{"alice", budget};
  RequestContext bob{"bob", budget};
  const std::string bulky = std::string(100 << 10, '1');
  testing::ManualClock clock;
  testing::TestStore store{
      clock, {.pending_bytes = 256 << 10, .user_pending_bytes = 64 << 10, .batch_bytes = 64 << 10}};
};

TEST_F(FairnessTest, AWriteThatLosesOnARangeReservesIt) {
  int attempts = 0;
  const Receipt receipt = store.write([&](Draft& draft) {
    draft.read_children(path("/db/a/c/"), "x1", 100);
    const std::size_t count = draft.read_children(path("/db/a/c/"), "x", 100).size();
    ++attempts;
    if (attempts < 10 && !loop_puts("/db/a/c/x" + std::to_string(attempts))) {
      EXPECT_FALSE(
          store.try_write([](Draft& other) { return testing::erase(other, path("/db/a")); }));
    }
    EXPECT_TRUE(loop_puts("/db/a/c/w"));
    EXPECT_TRUE(loop_puts("/db/a/c/y"));
    return testing::put(draft, path("/db/b"), std::to_string(count));
  });
  EXPECT_EQ(attempts, 4);
  EXPECT_EQ(receipt.awaits->changes.front().version->text(), "3");
}

TEST_F(FairnessTest, LosersThatDoNotOverlapDoNotWaitForEachOther) {
  Receipt younger;
  const Receipt older =
      while_reserving("/db/a", [&] { younger = while_reserving("/db/b", [] {}); });
  EXPECT_TRUE(younger.committed);
  EXPECT_LT(younger.revision, older.revision);
}

TEST_F(FairnessTest, AWaitingWriterHoldsNobodyUp) {
  std::future<Receipt> waiting;
  while_reserving("/db/a", [&] {
    waiting = start_waiting(bob, [&, attempts = 0](Draft& draft) mutable {
      Status prepared = testing::put(draft, path("/db/b"), "bob");
      const bool has_reserved = ++attempts > 3;
      if (!has_reserved) loop_puts("/db/b");
      return has_reserved ? testing::put(draft, path("/db/a"), "bob") : prepared;
    });
    EXPECT_TRUE(loop_puts("/db/b"));
  });
  EXPECT_TRUE(waiting.get().committed);
  store.settle();
  EXPECT_EQ(store.text_at("/db/a"), "bob");
}

TEST_F(FairnessTest, ALargeWriteWaitsForAnOlderReservation) {
  store.put("/db/7");
  std::future<Receipt> large;
  const Receipt older = while_reserving("/db/7", [&] {
    large = start_waiting(bob, [](Draft& draft) {
      return testing::put_many(draft, path("/db/"), Proposal::most_steps_under_lock, "large");
    });
  });
  EXPECT_EQ(large.get().awaits->changes[7].previous_revision, older.revision);
}

TEST_F(FairnessTest, ACancelledWriteStopsRetrying) {
  const RequestContext::Scope scope(alice, Blocking::allowed);
  int attempts = 0;
  const Receipt receipt = store.write([&](Draft& draft) {
    Status prepared = testing::put(draft, path("/db/a"), "cancelled");
    loop_puts("/db/a");
    if (++attempts == 2) alice.cancel();
    return prepared;
  });
  EXPECT_EQ(attempts, 2);
  EXPECT_EQ(receipt.status.error().message, cancelled().message);
}

TEST_F(FairnessTest, ACancelledWriteStopsWaiting) {
  while_reserving("/db/a", [&] {
    std::future<Receipt> waiting =
        start_waiting(bob, [](Draft& draft) { return testing::put(draft, path("/db/a"), "bob"); });
    bob.cancel();
    EXPECT_EQ(waiting.get().status.error().message, cancelled().message);
  });
}

TEST_F(FairnessTest, AUsersBulkyWritesEnterTheBacklogOneAtATime) {
  const auto loop_puts_for = [&](RequestContext& request, std::string_view text) {
    const RequestContext::Scope scope(request, Blocking::forbidden);
    return loop_puts("/db/b", text);
  };
  EXPECT_TRUE(loop_puts_for(alice, bulky));
  EXPECT_FALSE(loop_puts_for(alice, bulky));
  std::future<Receipt> second =
      start_waiting(alice, [&](Draft& draft) { return testing::put(draft, path("/db/a"), bulky); });
  EXPECT_TRUE(loop_puts_for(alice, "small"));
  EXPECT_TRUE(loop_puts_for(bob, bulky));

  const Revision last = store.publish_all().back()->revision;
  EXPECT_EQ(second.get().revision, last + 1);
}

TEST_F(FairnessTest, ASmallCommitIsNotBatchedWithALaterBulkyOne) {
  store.put("/db/a", "1");
  store.put("/db/a", "2");
  store.put("/db/b", bulky);
  const Batch first = store.next_batch();
  EXPECT_EQ(first.size(), 2);
  store.publish(first.back()->revision);
  EXPECT_EQ(store.next_batch().size(), 1);
}

TEST_F(FairnessTest, OneHugeWriteDoesNotFillTheBacklog) {
  EXPECT_TRUE(store.put("/db/a", std::string(1 << 20, '1')).status);
  EXPECT_TRUE(store.put("/db/b", bulky).status);
}

TEST_F(FairnessTest, ABacklogFullOfBulkyWritesRefusesOnlyThose) {
  for (int i = 0; i < 5; ++i) EXPECT_TRUE(store.put("/db/a", bulky).status);
  EXPECT_EQ(store.put("/db/a", bulky).status.error().code, Errc::unavailable);
  EXPECT_TRUE(store.put("/db/b", "small").status);
  store.settle();
  EXPECT_TRUE(store.put("/db/a", bulky).status);
}

TEST_F(FairnessTest, ABacklogOfSmallWritesIsBoundedToo) {
  const std::string small(8 << 10, '1');
  int accepted = 0;
  while (accepted < 100 && store.put("/db/a", small).status) ++accepted;
  EXPECT_EQ(accepted, 32);
}

// Each write adds one to a counter that all share, so a missed conflict loses an increment.
TEST_F(FairnessTest, LargeAndSmallRivalsAllFinishAndLoseNoUpdate) {
  constexpr int writers = 4;
  constexpr int rounds = 15;
  testing::TestStore shared(clock);
  shared.put("/db/");
  shared.put("/db/count");
  testing::in_parallel(writers, [&](int writer) {
    const std::size_t others = writer % 2 == 0 ? Proposal::most_steps_under_lock / 2 : 1;
    for (int round = 0; round < rounds; ++round) {
      shared.write([&](Draft& draft) {
        const std::string count((*draft.load(path("/db/count")))->text());
        std::this_thread::yield();
        EXPECT_TRUE(testing::put(draft, path("/db/count"), count + '1'));
        return testing::put_many(draft, path("/db/"), others, "1");
      });
    }
  });
  shared.settle();
  EXPECT_EQ(shared.text_at("/db/count").size(), writers * rounds);
}

}  // namespace
}  // namespace owl::store
