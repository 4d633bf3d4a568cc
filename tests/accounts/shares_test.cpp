#include "engine/shares/shares.hpp"

#include <gtest/gtest.h>

#include "engine/shares/storage_counter.hpp"
#include "storage/journal/memory_journal.hpp"
#include "tests/support/test_store.hpp"

namespace owl::shares {
namespace {

using namespace std::chrono_literals;

TEST(Shares, AllowABurstOfOnePeriodAndThenTheRate) {
  testing::ManualClock clock;
  Shares shares({.requests_per_second = 4, .signups_per_hour = 2, .refreshes_per_hour = 1}, clock);
  const ShareRef ann = shares.of("ann");
  for (int request = 0; request < 4; ++request) EXPECT_TRUE(ann->take_request());
  EXPECT_FALSE(ann->take_request());
  EXPECT_TRUE(shares.of("bob")->take_request());
  clock.advance(250ms);
  EXPECT_TRUE(ann->take_request());
  EXPECT_FALSE(ann->take_request());

  EXPECT_TRUE(ann->take_signup() && ann->take_signup());
  EXPECT_EQ(ann->take_signup().error().retry_after_seconds, 1800);
  EXPECT_TRUE(ann->take_refresh());
  EXPECT_EQ(ann->take_refresh().error().retry_after_seconds, 3600);
}

TEST(Shares, RememberWhatIsInUseAmongManyCallers) {
  const testing::ManualClock clock;
  Shares shares({.requests_per_second = 1, .streams = 1}, clock);
  Result<Share::StreamSlot> slot = shares.of("ann")->open_stream();
  EXPECT_TRUE(shares.of("bob")->take_request());
  for (int other = 0; other < 1000; ++other) shares.of(std::to_string(other));
  EXPECT_FALSE(shares.of("ann")->open_stream());
  EXPECT_FALSE(shares.of("bob")->take_request());
  slot->reset();
  EXPECT_TRUE(shares.of("ann")->open_stream());
}

// Alice writes documents that each count for 1,000 bytes, and history holds about ten of them.
class Storage : public ::testing::Test {
 public:
  static constexpr std::size_t limit = 1'000'000;

  Storage() { commit(store.put("/db/")); }

  void commit(const store::Receipt& receipt) {
    EXPECT_TRUE(receipt.status);
    EXPECT_TRUE(journal.append(store.publish_all()));
    clock.advance(1s);
  }
  void write(const std::string& name) {
    commit(store.put("/db/" + name, std::string(1000 - 64 - 3 - name.size(), '1')));
  }

  static std::size_t used_in(StorageLedger& counted) {
    std::size_t room = 0;
    for (std::size_t step = 1 << 20; step > 0; step /= 2) {
      if (StorageLedger::Reservation(counted, "alice").resize(room + step)) room += step;
    }
    return limit - room;
  }

  testing::ManualClock clock;
  testing::TestStore store{clock};
  journal::MemoryJournal journal{store.visible_revision(), 16'000};
  StorageLedger ledger{limit, {}};
  StorageCounter counter{store, journal, ledger};
  const std::size_t database_bytes = 64 + 2;
};

TEST_F(Storage, CountsEveryVersionThatHistoryKeeps) {
  write("a");
  write("a");
  commit(store.erase("/db/a"));
  ASSERT_TRUE(counter.count({}));
  EXPECT_EQ(used_in(ledger), database_bytes + 2000);
}

TEST_F(Storage, CountsAWriteAtOnceButOnlyOnce) {
  ASSERT_TRUE(counter.count({}));
  StorageLedger::Reservation room(ledger, "alice");
  ASSERT_TRUE(room.resize(1000));
  EXPECT_EQ(used_in(ledger), database_bytes + 1000);
  write("a");
  room.charge(store.visible_revision());
  EXPECT_EQ(used_in(ledger), database_bytes + 1000);
  ASSERT_TRUE(counter.count({}));
  EXPECT_EQ(used_in(ledger), database_bytes + 1000);
}

TEST_F(Storage, GivesBackWhatIsPrunedButNotWhatStillStands) {
  write("kept");
  for (int version = 0; version < 600; ++version) {
    write("a");
    ASSERT_TRUE(counter.count({}));
  }
  EXPECT_EQ(used_in(ledger), database_bytes + 601'000);
  // It is tight now, so the counter walks the store as soon as its pause allows.
  while (used_in(ledger) > 100'000) ASSERT_TRUE(counter.count({}));

  StorageLedger afresh(limit, {});
  ASSERT_TRUE(StorageCounter(store, journal, afresh).count({}));
  const std::size_t in_history = store.visible_revision() - journal.history_start();
  EXPECT_EQ(used_in(afresh), database_bytes + 1000 + 1000 * in_history);
  EXPECT_GE(used_in(ledger), used_in(afresh));
}

TEST_F(Storage, KnowsEveryAuthorOnceItHasCounted) {
  EXPECT_FALSE(ledger.has_author("alice"));
  commit(store.erase("/db/"));
  ASSERT_TRUE(counter.count({}));
  EXPECT_TRUE(*ledger.has_author("ALICE"));
  EXPECT_FALSE(*ledger.has_author("bob"));
}

}  // namespace
}  // namespace owl::shares
