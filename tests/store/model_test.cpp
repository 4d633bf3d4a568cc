// The store against a plain map, under seeded random commits, failures and snapshots.

#include <algorithm>
#include <array>
#include <atomic>
#include <deque>
#include <random>

#include <gtest/gtest.h>

#include "base/decimal.hpp"
#include "tests/support/test_store.hpp"
#include "tests/support/threads.hpp"

namespace owl::store {
namespace {

using testing::Contents;
using testing::path;

// Few names, so that resources are often deleted and made again.
Path random_path(std::minstd_rand& random) {
  Path made;
  for (auto depth = 1 + random() % 4; depth > 0; --depth) {
    made = made.child(random() % 2 == 0 ? "a" : "ab");
  }
  return made;
}

// Drafts one random change, and makes it in the model too.
void change_both(Draft& draft, Contents& model, std::minstd_rand& random) {
  const Path target = random_path(random);
  if (random() % 6 == 0) {
    EXPECT_EQ(testing::erase(draft, target).has_value(), model.contains(target.key()));
    std::erase_if(model, [&](auto& entry) { return target.contains(Path::from_key(entry.first)); });
    return;
  }
  const std::string text = std::to_string(random());
  const bool has_parent = target.is_database() || model.contains(target.parent().key());
  EXPECT_EQ(testing::put(draft, target, text).has_value(), has_parent);
  if (has_parent) model[target.key()] = text;
}

TEST(StoreModel, EverySnapshotKeepsWhatWasVisibleWhenItWasTaken) {
  const testing::ManualClock clock;
  testing::TestStore store(clock);
  std::minstd_rand random(11);
  Contents visible;
  Contents latest;
  std::deque<std::pair<std::shared_ptr<const Snapshot>, Contents>> held;

  for (int step = 0; step < 6000; ++step) {
    const auto choice = random() % 16;
    if (choice < 10) {
      store.write([&](Draft& draft) {
        for (auto count = 1 + random() % 3; count > 0; --count) change_both(draft, latest, random);
        return Status{};
      });
    } else if (choice < 12) {
      if (const Batch batch = store.pending(); !batch.empty())
        store.publish(batch.back()->revision);
      visible = latest;
    } else if (choice == 12) {
      store.abort_all();
      latest = visible;
    } else if (choice == 13) {
      held.emplace_back(store.snapshot(), visible);
      while (held.size() > random() % 4) held.pop_front();
    } else {
      store.reclaim();
      for (const auto& [snapshot, then] : held) ASSERT_EQ(testing::contents(*snapshot), then);
      ASSERT_EQ(testing::contents(*store.snapshot()), visible);
    }
  }
}

int balance_of(std::string_view text) {
  return parse_decimal<int>(text).value_or(0);
}

// An empty account is deleted, so that nodes are removed and inserted throughout.
Status adjust(Draft& draft, const Path& account, int amount) {
  const Result<VersionRef> loaded = draft.load(account);
  if (!loaded) return loaded.error();
  const VersionRef& current = *loaded;
  const int balance = (current ? balance_of(current->text()) : 0) + amount;
  return balance == 0 ? testing::erase(draft, account)
                      : testing::put(draft, account, std::to_string(balance));
}

TEST(StoreModel, ConcurrentTransfersKeepTheirSumInEverySnapshot) {
  constexpr int writers = 3;
  constexpr int transfers = 3000;
  testing::TestStore store(system_clock());
  store.put("/bank/");
  store.put("/log/");
  store.put("/log/count", "0");
  store.settle();
  std::atomic<int> writing = writers;

  const auto write = [&](int seed) {
    std::minstd_rand random(seed + 1);
    for (int step = 0; step < transfers; ++step) {
      const Path from = path("/bank/").child(std::to_string(random() % 4));
      const Path to = path("/bank/").child(std::to_string(random() % 4));
      const Receipt receipt = store.write([&](Draft& draft) {
        Status status = adjust(draft, from, -1);
        if (status) status = adjust(draft, to, 1);
        return status ? adjust(draft, path("/log/count"), 1) : status;
      });
      EXPECT_TRUE(receipt.status);
    }
    --writing;
  };
  const auto read = [&] {
    for (int count = 0; writing > 0;) {
      int sum = 0;
      for (const auto& [key, text] : testing::contents(*store.snapshot(), path("/bank/"))) {
        sum += balance_of(text);
      }
      ASSERT_EQ(sum, 0);
      const std::string text = store.text_at("/log/count");
      ASSERT_NE(text, "absent");
      ASSERT_GE(balance_of(text), count);
      count = balance_of(text);
    }
  };

  testing::in_parallel(writers + 3, [&](int thread) {
    if (thread < writers) write(thread);
    if (thread == writers) read();
    while (thread == writers + 1 && writing > 0) store.publish_all();
    while (thread == writers + 2 && writing > 0) store.reclaim();
  });
  store.settle();
  EXPECT_EQ(balance_of(store.text_at("/log/count")), writers * transfers);
}

// The large commits are linked without the lock, so publishing and aborting overlap with them.
TEST(StoreModel, LargeAndSmallCommitsCountOnceEachAmongAborts) {
  constexpr int writers = 4;
  constexpr int large_commits = 15;
  testing::TestStore store(system_clock());
  store.put("/db/");
  store.put("/db/count", "0");
  store.settle();
  std::atomic<int> large_writers = 2;
  std::atomic<int> writing = writers;
  std::array<std::vector<Receipt>, writers> receipts;

  const auto write = [&](int writer) {
    const bool is_large = writer < 2;
    const std::size_t others = is_large ? Proposal::most_steps_under_lock / 2 : 1;
    for (int round = 0; is_large ? round < large_commits : large_writers > 0; ++round) {
      receipts[writer].push_back(store.write([&](Draft& draft) {
        const Status counted = adjust(draft, path("/db/count"), 1);
        return counted ? testing::put_many(draft, path("/db/"), others, "1") : counted;
      }));
      std::this_thread::yield();
    }
    if (is_large) --large_writers;
    --writing;
  };
  const auto publish = [&] {
    for (std::minstd_rand random(5); writing > 0; std::this_thread::yield()) {
      if (random() % 4 == 0) store.abort_pending({Errc::storage_refused, "No room"}, newest);
      store.publish_all();
      store.reclaim();
    }
  };
  testing::in_parallel(writers + 1, [&](int thread) {
    if (thread < writers) write(thread);
    if (thread == writers) publish();
  });
  store.settle();

  std::ptrdiff_t stored = 0;
  for (const std::vector<Receipt>& of_writer : receipts) {
    stored += std::ranges::count_if(
        of_writer, [](const Receipt& each) { return each.committed && !each.storage_error(); });
  }
  EXPECT_GT(stored, 0);
  EXPECT_EQ(balance_of(store.text_at("/db/count")), stored);
}

}  // namespace
}  // namespace owl::store
