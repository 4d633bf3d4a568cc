#include <gtest/gtest.h>

#include "storage/store/range_scan.hpp"
#include "tests/support/test_store.hpp"

namespace owl::store {
namespace {

using namespace std::chrono_literals;
using testing::Contents;
using testing::path;

const Error disk_failure{Errc::outcome_unknown, "The sync failed"};

// As it would come from a journal: a version can be linked in only one tree.
CommitRef copy_of(const Commit& commit) {
  auto copy = std::make_shared<Commit>(commit);
  for (Change& change : copy->changes)
    change.version = Version::make(change.version->text(), change.version->meta(), commit.revision);
  return copy;
}

struct StoreTest : ::testing::Test {
  StoreTest() {
    store.put("/db/");
    store.put("/db/a", "1");
    store.settle();
  }

  testing::ManualClock clock;
  testing::TestStore store{clock, {.retained_bytes = 1 << 20}};
};

TEST_F(StoreTest, AWriteIsReadOnlyOncePublished) {
  const Receipt receipt = store.put("/db/a", "2");
  EXPECT_FALSE(receipt.is_settled());
  EXPECT_EQ(store.text_at("/db/a"), "1");
  store.settle();
  EXPECT_TRUE(receipt.is_settled());
  EXPECT_EQ(store.text_at("/db/a"), "2");
  EXPECT_EQ(store.visible_revision(), receipt.revision);
}

TEST_F(StoreTest, RevisionsStartFromTheClockInMicroseconds) {
  EXPECT_EQ(store.visible_revision(), Revision{testing::ManualClock::start} * 1000 + 2);
}

TEST_F(StoreTest, TimestampsNeverGoBackwards) {
  clock.set_back(1h);
  store.put("/db/a", "2");
  EXPECT_EQ(store.settle().front()->time, testing::ManualClock::start);
}

TEST_F(StoreTest, TheSettledTimeWaitsForTheOldestPendingCommit) {
  store.put("/db/a", "2");
  clock.advance(5ms);
  EXPECT_EQ(store.settled_time(), testing::ManualClock::start);
  store.settle();
  EXPECT_EQ(store.settled_time(), testing::ManualClock::start + 5);
}

TEST_F(StoreTest, ARefusalWaitsForTheCommitThatItRestsOn) {
  store.erase("/db/a");
  const Receipt refusal = store.erase("/db/a");
  EXPECT_EQ(refusal.status.error().code, Errc::not_found);
  EXPECT_FALSE(refusal.is_settled());

  store.abort_pending(disk_failure, refusal.revision);
  EXPECT_EQ(refusal.storage_error()->code, Errc::storage_refused);
  EXPECT_EQ(store.text_at("/db/a"), "1");
}

TEST_F(StoreTest, AFailedBatchTakesDownWhatWasBuiltOnIt) {
  const Receipt failed = store.put("/db/a/c/");
  const Receipt built_on_it = store.put("/db/a/c/d", "2");
  store.abort_pending(disk_failure, failed.revision);
  EXPECT_EQ(failed.storage_error()->code, Errc::outcome_unknown);
  EXPECT_EQ(built_on_it.storage_error()->code, Errc::storage_refused);

  EXPECT_GT(store.put("/db/b", "3").revision, built_on_it.revision);
  store.settle();
  EXPECT_EQ(testing::contents(*store.snapshot()),
            (Contents{{"db", ""}, {"db/a", "1"}, {"db/b", "3"}}));
}

TEST_F(StoreTest, AStaleDraftIsPreparedAgain) {
  std::vector<std::string> seen;
  store.write([&](Draft& draft) {
    seen.emplace_back((*draft.load(path("/db/a")))->text());
    if (seen.size() == 1) store.put("/db/a", "rival");
    return testing::put(draft, path("/db/b"), seen.back());
  });
  store.settle();
  EXPECT_EQ(seen, (std::vector<std::string>{"1", "rival"}));
  EXPECT_EQ(store.text_at("/db/b"), "rival");
}

TEST_F(StoreTest, AWriteLosesToTheDeleteOfItsAncestor) {
  bool raced = false;
  const Receipt receipt = store.write([&](Draft& draft) {
    Status prepared = testing::put(draft, path("/db/b"), "2");
    if (!std::exchange(raced, true)) store.erase("/db/");
    return prepared;
  });
  EXPECT_EQ(receipt.status.error().message, "Database db does not exist");
}

TEST_F(StoreTest, AWriterThatKeepsLosingReservesItsOwnPathsOnly) {
  const auto rival_writes = [&](std::string_view target) {
    return store.try_write([&](Draft& draft) { return testing::put(draft, path(target), "rival"); })
        .has_value();
  };
  int attempts = 0;
  store.write([&](Draft& draft) {
    Status prepared = testing::put(draft, path("/db/a"), "patient");
    if (++attempts < 10) rival_writes("/db/a");
    EXPECT_TRUE(rival_writes("/db/elsewhere"));
    return prepared;
  });
  store.settle();
  EXPECT_EQ(attempts, 4);
  EXPECT_EQ(store.text_at("/db/a"), "patient");
  EXPECT_TRUE(rival_writes("/db/a"));
}

TEST_F(StoreTest, ASnapshotCannotHoldDeletedTreesWithoutLimit) {
  const auto slow = store.snapshot();
  for (int round = 0; round < 15; ++round) {
    store.put("/other/");
    store.put("/other/a", std::string(100 << 10, '2'));
    store.erase("/other/");
    store.settle();
  }
  EXPECT_EQ(slow->find(path("/db/a")).error().code, Errc::gone);
}

struct SharedJournal final : WriteGate {
  bool is_shared() const override { return true; }
  bool takes_writes() const override { return is_open; }
  Error refusal() const override { return {Errc::not_leader, "Not now"}; }

  bool is_open = true;
};

TEST_F(StoreTest, ASharedJournalConfirmsARefusalAndCanCloseTheStore) {
  SharedJournal journal;
  store.attach(journal);
  const Receipt refusal = store.erase("/db/absent");
  ASSERT_EQ(store.pending().size(), 1);
  EXPECT_TRUE(store.pending().front()->changes.empty());
  EXPECT_EQ(refusal.revision, store.visible_revision());

  store.abort_pending(disk_failure, refusal.revision);
  EXPECT_EQ(refusal.storage_error()->code, Errc::not_leader);
  journal.is_open = false;
  EXPECT_EQ(store.put("/db/a", "2").status.error().code, Errc::not_leader);
}

TEST_F(StoreTest, EmptyCommitsCannotPileUpWithoutLimit) {
  const SharedJournal journal{};
  testing::TestStore tight(clock, {.pending_bytes = 8 * sizeof(Sequenced)});
  tight.attach(journal);
  for (int i = 0; i < 9; ++i) EXPECT_EQ(tight.erase("/db/").status.error().code, Errc::not_found);
  EXPECT_EQ(tight.erase("/db/").status.error().code, Errc::unavailable);
}

TEST_F(StoreTest, AnotherStoresCommitsAreAdoptedOnce) {
  testing::TestStore follower(clock);
  follower.resume_from(store.visible_revision(), clock.now());
  store.put("/new/");
  store.put("/new/a", "1");
  const Batch commits = store.pending();
  const Batch copies = {copy_of(*commits[0]), copy_of(*commits[1])};

  EXPECT_EQ(follower.adopt({copies[1]}).status.error().code, Errc::invalid);
  EXPECT_TRUE(follower.adopt({copies[0]}).committed);
  follower.settle();
  EXPECT_EQ(follower.adopt(copies).revision, commits[1]->revision);
  EXPECT_EQ(follower.settle().size(), 1);
  EXPECT_EQ(follower.text_at("/new/a"), "1");
}

TEST_F(StoreTest, ASnapshotThatHoldsTooMuchIsDropped) {
  const auto slow = store.snapshot();
  const auto overwrite = [&](int times) {
    for (; times > 0; --times) {
      store.put("/db/a", std::string(100 << 10, '2'));
      store.settle();
    }
  };
  overwrite(5);
  EXPECT_EQ((*slow->load(path("/db/a")))->text(), "1");
  overwrite(10);
  EXPECT_EQ(slow->find(path("/db/a")).error().code, Errc::gone);
  RangeScan scan(slow, path("/db/"), {});
  EXPECT_EQ(scan.advance(1, [](const auto&...) {}).error().code, Errc::gone);
}

TEST_F(StoreTest, AScanInSlicesKeepsToItsSnapshot) {
  for (const char* name : {"/db/b", "/db/c", "/db/d"}) store.put(name, "old");
  store.settle();
  RangeScan scan(store.snapshot(), path("/db/"), {.low = "b"});
  std::string seen;
  while (!scan.done()) {
    ASSERT_TRUE(scan.advance(1, [&](const Path& at, const Version& document) {
      seen.append(at.name()).append(document.text());
    }));
    store.erase("/db/c");
    store.put("/db/cc", "new");
    store.put("/db/d", "new");
    store.settle();
  }
  EXPECT_EQ(seen, "boldcolddold");
}

}  // namespace
}  // namespace owl::store
