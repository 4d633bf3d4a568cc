// What every journal promises of its history.

#include "storage/journal/memory_journal.hpp"
#include "tests/journal/harness.hpp"

namespace owl::testing {
namespace {

using namespace std::chrono_literals;

enum class Kind : std::uint8_t { memory, disk };

class HistoryContract : public DiskTest, public ::testing::WithParamInterface<Kind> {
 protected:
  HistoryContract() : store(clock) {}

  // A journal that forgets keeps a second of history, or as few bytes as it can.
  void open(bool forgets) {
    if (GetParam() == Kind::memory) {
      journal = std::make_unique<journal::MemoryJournal>(store.visible_revision(),
                                                         forgets ? 1 : 64 << 20);
    } else {
      if (forgets) options.keep_history = 1s;
      journal = must(journal::DiskJournal::open(options, store, clock));
    }
    start = store.visible_revision();
  }

  // Some batches are taken back, so that revisions skip.
  void write(int batches) {
    for (int i = 0; i < batches; ++i) {
      clock.advance(std::chrono::milliseconds(random() % 3));
      const store::Batch batch = random_batch(store, random);
      if (random() % 10 == 0) {
        store.abort_all();
        continue;
      }
      ASSERT_EQ(verdict(journal->append(batch)), "ok");
      model.add(batch);
      commits.insert(commits.end(), batch.begin(), batch.end());
      store.settle();
    }
  }

  TestStore store;
  std::unique_ptr<journal::Journal> journal;
  store::Revision start = 0;
  store::Batch commits;
};

TEST_P(HistoryContract, StartsEmpty) {
  open(false);
  EXPECT_EQ(verdict(journal->health()), "ok");
  EXPECT_EQ(journal->history_start(), start);
  EXPECT_EQ(history_of(*journal, start), History{});
  EXPECT_EQ(*journal->revision_before(0), start);
  EXPECT_EQ(*journal->revision_before(clock.now() + 1), start);
}

TEST_P(HistoryContract, ReadsOnFromAnyRevision) {
  open(false);
  write(40);
  for (store::Revision after = start; after <= store.visible_revision() + 2; ++after) {
    ASSERT_EQ(history_of(*journal, after), model.history(after)) << "after " << after;
  }
}

TEST_P(HistoryContract, ReadsAboutAsMuchAsAsked) {
  open(false);
  write(60);
  EXPECT_EQ(journal->read(start, 0)->size(), 1);
  const store::Batch batch = *journal->read(start, 2000);
  std::size_t weight = 0;
  for (const store::CommitRef& commit : batch) weight += commit->weight();
  EXPECT_GE(weight, 2000);
  EXPECT_LT(weight - batch.back()->weight(), 2000);
}

TEST_P(HistoryContract, FindsARevisionBeforeAnyTime) {
  open(false);
  write(600);
  for (Timestamp time = ManualClock::start - 1; time <= clock.now() + 1; ++time) {
    const store::Revision found = *journal->revision_before(time);
    const auto first = std::ranges::lower_bound(commits, time, {}, &store::Commit::time);
    ASSERT_GE(found, start);
    ASSERT_TRUE(first == commits.end() || found < (*first)->revision) << "at " << time;
  }
  EXPECT_GT(*journal->revision_before(clock.now()), start);
}

TEST_P(HistoryContract, FindsTheNearestEntryEitherWay) {
  options.write_behind_bytes = 4 << 10;
  open(false);
  // Between the rounds, entries that were in memory move to the disk.
  for (int round = 0; round < 3; ++round) {
    write(30);
    std::map<std::pair<store::Path, journal::EntryKind>, journal::LogPosition> latest;
    for (const store::CommitRef& commit : commits) {
      for (std::uint32_t index = 0; index < commit->changes.size(); ++index) {
        const store::Change& change = commit->changes[index];
        const journal::EntryKind kind = journal::kind_of(change.action);
        const auto find = [&](journal::Seek seek, journal::LogPosition from) {
          return must(journal->find_entry({change.path, kind, seek, from, store::newest}))
              .value_or(journal::HistoryEntry{});
        };
        const journal::LogPosition position{commit->revision, index};
        const journal::LogPosition before = std::exchange(latest[{change.path, kind}], position);
        ASSERT_EQ(find(journal::Seek::last_before, position).position, before);
        const journal::HistoryEntry entry = find(journal::Seek::first_after, before);
        ASSERT_EQ(entry.position, position);
        ASSERT_EQ(entry.action, change.action);
        ASSERT_EQ(entry.time, change.version->meta().modified_at);
        ASSERT_EQ(entry.user, change.version->meta().modified_by);
      }
    }
  }
}

TEST_P(HistoryContract, SaysWhatItHasForgotten) {
  open(true);
  write(500);
  const store::Revision old_end = store.visible_revision();
  store.put("/padding");
  store.put("/padding/large", '"' + std::string(100'000, 'x') + '"');
  ASSERT_EQ(verdict(journal->append(store.settle())), "ok");
  const store::Revision padded = store.visible_revision();
  clock.advance(2s);
  write(10);

  ASSERT_TRUE(eventually([&] { return journal->history_start() > old_end; }));
  EXPECT_EQ(journal->history_start(), padded);
  EXPECT_EQ(history_of(*journal, padded), model.history(padded));
  EXPECT_EQ(journal->read(padded - 1, 1).error().code, Errc::gone);
  EXPECT_EQ(*journal->revision_before(0), padded);
}

INSTANTIATE_TEST_SUITE_P(Journals, HistoryContract, ::testing::Values(Kind::memory, Kind::disk),
                         [](const auto& test) {
                           return test.param == Kind::memory ? "memory" : "disk";
                         });

}  // namespace
}  // namespace owl::testing
