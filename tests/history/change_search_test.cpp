// Finding, through the history index, the commits that changed a part of the tree.

#include <algorithm>
#include <atomic>
#include <thread>

#include "storage/journal/memory_journal.hpp"
#include "tests/history/fixture.hpp"

namespace owl::testing {
namespace {

using journal::EntryKind;
using journal::PathRange;
using journal::Reach;
using Revisions = std::vector<store::Revision>;

Revisions search_to_end(const journal::Journal& source, journal::ChangeSearch search,
                        Client& client) {
  Revisions found;
  while (search.after < search.through) {
    const Revisions step = value_of(client.run([&] { return source.find_changes(search); }));
    found.insert(found.end(), step.begin(), step.end());
  }
  return found;
}

// The meaning of a range, worked out from the path's ancestors.
bool lies_in(const PathRange& range, const store::Change& change) {
  if (journal::kind_of(change.action) != range.kind) return false;
  if (range.reach == Reach::self) return change.path.key() == range.key;
  for (store::Path child = change.path; !child.is_root(); child = child.parent()) {
    if (child.parent().key() == range.key)
      return range.names == nullptr || range.names->contains(child.name());
    if (range.reach == Reach::children) break;
  }
  return false;
}

class ChangeSearches : public WithHistory {
 protected:
  Revisions scan_log(const journal::ChangeSearch& search) const {
    const auto is_wanted = [&](const store::Change& change) {
      return std::ranges::any_of(search.ranges,
                                 [&](const PathRange& range) { return lies_in(range, change); });
    };
    Revisions found;
    for (const store::CommitRef& each : commits) {
      if (each->revision > search.after && each->revision <= search.through &&
          std::ranges::any_of(each->changes, is_wanted)) {
        found.push_back(each->revision);
      }
    }
    return found;
  }

  const store::Commit& random_commit() { return *commits[random() % commits.size()]; }
};

TEST_P(ChangeSearches, AgreeWithAScanOfTheLog) {
  churn(1200, 12);
  // Deeper than the index in memory has lists for.
  store::Path deep;
  while (deep.depth() < 13) {
    deep = deep.child("deep");
    put(deep.to_string(), deep.is_document() ? "{}" : "");
  }
  finish_writing();

  const store::Interval names{"a.", "a1"};
  std::size_t matches = 0;
  for (int round = 0; round < 80; ++round) {
    const store::Revision one = random_commit().revision;
    journal::ChangeSearch search{.after = one, .through = std::max(one, random_commit().revision)};
    if (round % 2 == 0) search.through = store->visible_revision();
    for (int count = round % 20 == 0 ? 20 : 2; count > 0; --count) {
      std::string_view key = count == 1 ? deep.key() : random_commit().changes.front().path.key();
      while (key.find('/') != std::string_view::npos && random() % 3 != 0)
        key = store::Path::parent_key(key);
      search.ranges.push_back({key, static_cast<Reach>(random() % 3),
                               random() % 3 == 0 ? EntryKind::erasures : EntryKind::writes,
                               random() % 4 == 0 ? &names : nullptr});
    }
    Client client;
    const Revisions expected = scan_log(search);
    ASSERT_EQ(search_to_end(*journal, search, client), expected) << "round " << round;
    matches += expected.size();
  }
  EXPECT_GT(matches, 500);
}

TEST_P(ChangeSearches, GiveEachCommitOnceWhereItSpansBlocksOrSteps) {
  const store::Revision start = put("/db");
  write_many("/db", 9000, 2);
  write_many("/db", 9000, 9000);
  put("/db/last", "{}");
  finish_writing();

  const journal::ChangeSearch search{{{"db", Reach::children}}, start, store->visible_revision()};
  Client client;
  EXPECT_EQ(search_to_end(*journal, search, client), scan_log(search));
}

TEST_P(ChangeSearches, KnowWhichRevisionsWereCommitted) {
  const store::Revision first = put("/db");
  const store::Revision skipped = store->put("/db/a", "{}").awaits->revision;
  store->abort_pending({}, skipped);
  const store::Revision last = put("/db/b", "{}");
  write_many("/db", 300);
  finish_writing();

  EXPECT_TRUE(value_of(journal->has_commit(first)));
  EXPECT_FALSE(value_of(journal->has_commit(skipped)));
  EXPECT_TRUE(value_of(journal->has_commit(last)));
  EXPECT_FALSE(value_of(journal->has_commit(store->visible_revision() + 1)));
}

INSTANTIATE_TEST_SUITE_P(Journals, ChangeSearches, every_medium(), name_of_medium);

TEST(MemoryHistory, FillsItsCapacityWithRecordsAlone) {
  const ManualClock clock;
  TestStore store(clock);
  constexpr std::size_t capacity = 512 << 10;
  journal::MemoryJournal history(store.visible_revision(), capacity);
  store.put("/db");
  for (int write = 0; write < 10'000; ++write) {
    store.put("/db/owl", "1");
    if (write % 100 == 99) {
      ASSERT_TRUE(history.append(store.settle()));
    }
  }
  // Such a change takes about 60 bytes as a record, and as many in the index.
  const std::size_t kept = store.visible_revision() - history.history_start();
  EXPECT_GT(kept, capacity / 75);
  EXPECT_LT(kept, capacity / 40);
}

TEST(MemoryHistory, IsReadWhileItGrowsAndForgets) {
  const ManualClock clock;
  TestStore store(clock);
  journal::MemoryJournal history(store.visible_revision(), 256 << 10);
  store.put("/db");
  ASSERT_TRUE(history.append(store.settle()));

  std::atomic<bool> is_writing = true;
  const std::jthread writer([&] {
    for (int write = 0; write < 200; ++write) {
      store.put_many("/db", 100, "1");
      EXPECT_TRUE(history.append(store.pending()));
      store.settle();
    }
    is_writing = false;
  });
  for (bool goes_on = true; goes_on;) {
    goes_on = is_writing;
    const store::Revision newest = store.visible_revision();
    const store::Revision after = std::max(history.history_start(), newest - 3);
    journal::ChangeSearch search{{{"db"}, {"db/7"}}, after, newest};
    const Result<Revisions> found = history.find_changes(search);
    const Result<store::CommitRef> last = history.commit_at(newest);
    if (std::min(after, newest - 1) < history.history_start()) continue;  // Overtaken.
    ASSERT_TRUE(found && last && *last);
    ASSERT_EQ(found->size(), newest - after);
  }
  EXPECT_GT(history.history_start(), store.visible_revision() - 100);
}

}  // namespace
}  // namespace owl::testing
