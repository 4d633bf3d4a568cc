#include "actors/commit/pipeline.hpp"

#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "storage/journal/memory_journal.hpp"
#include "tests/support/test_store.hpp"

namespace owl::actors {
namespace {

using namespace std::chrono_literals;
using ::testing::ElementsAre;
using ::testing::IsEmpty;

// A journal in memory that can pass for a slow one, and can fail.
class StagedJournal final : public journal::Journal {
 public:
  explicit StagedJournal(store::Revision start) : history_(start) {}

  bool blocks() const override { return is_slow; }
  Status health() const override { return next_append; }
  Status append(const store::Batch& batch) override {
    batch_sizes.push_back(batch.size());
    return next_append ? history_.append(batch) : std::exchange(next_append, {});
  }
  store::Revision history_start() const override { return history_.history_start(); }
  Result<store::Batch> read(store::Revision after, std::size_t bytes) const override {
    return history_.read(after, bytes);
  }
  Result<store::Revision> revision_before(Timestamp time) const override {
    return history_.revision_before(time);
  }
  Result<std::optional<journal::HistoryEntry>> find_entry(
      const journal::HistoryQuery& query) const override {
    return history_.find_entry(query);
  }
  Result<std::vector<store::Revision>> find_changes(journal::ChangeSearch& search) const override {
    return history_.find_changes(search);
  }
  Result<bool> has_commit(store::Revision revision) const override {
    return history_.has_commit(revision);
  }

  bool is_slow = false;
  Status next_append;
  std::vector<std::size_t> batch_sizes;

 private:
  journal::MemoryJournal history_;
};

// The test is the host, and plays the writer thread a step at a time.
class Pipeline : public ::testing::Test, public CommitPipeline::Host {
 public:
  using Instant = CommitPipeline::Instant;

  Pipeline() {
    store.put("/db/");
    pipeline.advance();
    journal.batch_sizes.clear();
    seen.clear();
  }

  Instant now() const override { return time; }
  std::size_t writers_waiting() const override { return writers; }
  void wake_at(Instant when) override { alarms.push_back(when); }
  void run_on_writer(const store::Batch& /*batch*/, std::function<Status()> work,
                     std::function<void(Status)> then) override {
    ASSERT_FALSE(writer_work) << "The writer was given two batches at once.";
    writer_work = std::move(work);
    writer_then = std::move(then);
  }
  void before_publishing(const store::Batch& /*batch*/) override {
    seen.push_back("before: " + store.text_at("/db/a"));
  }
  void after_publishing(const store::Batch& /*batch*/) override {
    seen.push_back("after: " + store.text_at("/db/a"));
  }

  void finish_writing() {
    ASSERT_TRUE(writer_work);
    const Status appended = std::exchange(writer_work, nullptr)();
    time += 2ms;
    writer_then(appended);
  }

  testing::ManualClock clock;
  testing::TestStore store{clock};
  StagedJournal journal{store.visible_revision()};
  queries::Indexes indexes{store};
  CommitPipeline pipeline{store, journal, indexes, *this};

  Instant time;
  std::size_t writers = 1;
  std::vector<Instant> alarms;
  std::vector<std::string> seen;
  std::function<Status()> writer_work;
  std::function<void(Status)> writer_then;
};

TEST_F(Pipeline, DoesNothingWithoutACommit) {
  pipeline.advance();
  EXPECT_THAT(journal.batch_sizes, IsEmpty());
  EXPECT_THAT(seen, IsEmpty());
}

TEST_F(Pipeline, PublishesALightBatchWithoutCrossingAThread) {
  store.put("/db/a", "1");
  const store::Receipt receipt = store.put("/db/b", "2");
  EXPECT_FALSE(receipt.is_settled());

  pipeline.advance();

  EXPECT_FALSE(writer_work);
  EXPECT_THAT(journal.batch_sizes, ElementsAre(2));
  EXPECT_THAT(seen, ElementsAre("before: absent", "after: 1"));
  EXPECT_TRUE(receipt.is_settled());
}

TEST_F(Pipeline, KeepsAHeavyBatchOffTheLoop) {
  const store::Receipt large = store.put("/db/a", std::string(1 << 20, '1'));
  pipeline.advance();
  EXPECT_THAT(journal.batch_sizes, IsEmpty());
  finish_writing();
  EXPECT_TRUE(large.is_settled());

  const store::Receipt wide = store.put_many("/db/", 5000, "1");
  pipeline.advance();
  EXPECT_FALSE(wide.is_settled());
  finish_writing();
  EXPECT_TRUE(wide.is_settled());
}

TEST_F(Pipeline, PublishesASmallCommitAheadOfALaterHugeOne) {
  const store::Receipt small = store.put("/db/a", "1");
  const store::Receipt huge = store.put("/db/b", std::string(store::Limits().batch_bytes, '1'));
  pipeline.advance();
  EXPECT_TRUE(small.is_settled());
  EXPECT_FALSE(huge.is_settled());
  finish_writing();
  EXPECT_TRUE(huge.is_settled());
}

TEST_F(Pipeline, ShowsNothingBeforeTheJournalHasIt) {
  journal.is_slow = true;
  store.put("/db/a", "1");
  pipeline.advance();
  EXPECT_EQ(store.text_at("/db/a"), "absent");
  finish_writing();
  EXPECT_EQ(store.text_at("/db/a"), "1");
}

TEST_F(Pipeline, GathersWhatArrivesDuringASyncIntoOneBatch) {
  journal.is_slow = true;
  store.put("/db/a", "1");
  pipeline.advance();
  for (const char* text : {"2", "3", "4"}) {
    store.put("/db/a", text);
    pipeline.advance();
  }

  finish_writing();
  EXPECT_EQ(store.text_at("/db/a"), "1");
  pipeline.advance();
  finish_writing();

  EXPECT_EQ(store.text_at("/db/a"), "4");
  EXPECT_THAT(journal.batch_sizes, ElementsAre(1, 3));
}

TEST_F(Pipeline, WaitsForTheLastBatchsWritersUntilItsAlarm) {
  journal.is_slow = true;
  writers = 8;
  store.put("/db/a", "1");
  pipeline.advance();
  finish_writing();

  writers = 1;
  store.put("/db/a", "2");
  pipeline.advance();
  pipeline.advance();
  EXPECT_FALSE(writer_work);
  ASSERT_THAT(alarms, ElementsAre(time + 2ms));

  time = alarms.front();
  pipeline.advance();
  finish_writing();
  EXPECT_EQ(store.text_at("/db/a"), "2");
}

TEST_F(Pipeline, TakesBackAFailedBatchAndWhatWasBuiltOnIt) {
  journal.is_slow = true;
  journal.next_append = Error{Errc::outcome_unknown, "The disk failed"};
  const store::Receipt failed = store.put("/db/a", "1");
  pipeline.advance();
  const store::Receipt later = store.put("/db/a", "2");

  finish_writing();

  EXPECT_THAT(seen, IsEmpty());
  EXPECT_EQ(failed.storage_error().value_or(Error()).code, Errc::outcome_unknown);
  EXPECT_EQ(later.storage_error().value_or(Error()).code, Errc::storage_refused);

  store.put("/db/a", "3");
  pipeline.advance();
  finish_writing();
  EXPECT_THAT(seen, ElementsAre("before: absent", "after: 3"));
}

TEST_F(Pipeline, EntersOnlyStoredBatchesInTheIndexes) {
  const std::string indexed = testing::with_indexes({"n"});
  journal.next_append = Error{Errc::storage_refused, "The disk is full"};
  store.put("/db/", indexed);
  pipeline.advance();
  EXPECT_THAT(indexes.of(testing::path("/db/")), IsEmpty());

  store.put("/db/", indexed);
  pipeline.advance();
  if (writer_work) finish_writing();
  EXPECT_EQ(indexes.of(testing::path("/db/")).size(), 1);
}

}  // namespace
}  // namespace owl::actors
