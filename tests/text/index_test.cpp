#include <string>

#include "tests/text/harness.hpp"

namespace owl::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;
using ::testing::SizeIs;
using ::testing::UnorderedElementsAre;
using TextIndexTest = TextTest;

std::string distinct_words(std::size_t count, std::size_t first = 0) {
  std::string words;
  for (std::size_t at = 0; at < count; ++at) words += "w" + std::to_string(first + at) + ' ';
  return words;
}

TEST_F(TextIndexTest, ResultsChangeWithTheWriteAndNotWithTheIndexing) {
  define_own();
  write("a", saying("barn owl"));
  maintain();
  const queries::Search before = ranked({.search = "owl"});
  write("a", saying("barn door"));
  write("b", saying("owls"));
  EXPECT_EQ(size_of(text_index().pending()), 2U);
  EXPECT_THAT(found("owl"), ElementsAre("b"));
  maintain();
  EXPECT_EQ(size_of(text_index().pending()), 0U);
  EXPECT_THAT(found("owl"), ElementsAre("b"));
  EXPECT_THAT(run(before).names, ElementsAre("a"));
}

TEST_F(TextIndexTest, FindsEachSpellingOnce) {
  define_own();
  write("a", saying("Résumés resume résumé"));
  write("b", saying("resumed"));
  write("c", saying("running"));
  maintain();
  for (const std::string words :
       {"résumés", "resume", "RÉSU*", "runni*", "run", "r*", "résumé r*"}) {
    const queries::Search search = ranked({.search = words});
    EXPECT_THAT(indexed(search), ::testing::Not(IsEmpty())) << words;
    EXPECT_EQ(indexed(search), scanned(search)) << words;
  }
}

TEST_F(TextIndexTest, LooksUpOnlyTheDocumentsThatItReturns) {
  fill(2000, [](std::size_t at) { return saying("barn owl " + distinct_words(at % 5)); });
  define_own();
  maintain();
  const QueryAnswer best = run(ranked({.limit = "20", .search = "barn owl"}));
  EXPECT_THAT(best.names, SizeIs(20));
  EXPECT_EQ(best.examined, 20U);
  EXPECT_EQ(run(ranked({.limit = "20", .search = "\"barn owl\""})).examined, 20U);
}

TEST_F(TextIndexTest, ACollectionCostsLittleForTheOthers) {
  declare("/*/issues/");
  write_deep("small/issues/a", saying("barn owl w1"));
  write_deep("large/issues/a", "{}");
  draft([&](store::Draft& draft) {
    for (std::size_t at = 0; at < 3000; ++at)
      draft.create(path("/db/large/issues/").child(numbered(at)),
                   saying("barn owl " + distinct_words(10, 10 * at)), "alice");
    return Status();
  });
  write_deep("small/issues/b", saying("barn owl"));
  maintain();

  queries::Results words(ranked({.search = "barn owl"}, "/db/small/issues/"), indexes);
  EXPECT_THAT(finish(words).names, ElementsAre("b", "a"));
  EXPECT_LT(words.entries(), 30U);
  // Thousands of words start so, and it scans its two documents instead.
  const QueryAnswer prefix = run(ranked({.search = "w*"}, "/db/small/issues/"));
  EXPECT_THAT(prefix.names, ElementsAre("a"));
  // Going through those words takes over 20 slices. A slow machine may end one at each document.
  EXPECT_LE(prefix.slices, 8U);
  EXPECT_GT(prefix.examined, 1U);
}

TEST_F(TextIndexTest, ForgetsWhatWentWithAnAncestor) {
  declare("/*/issues/");
  for (const std::string name : {"a/issues/1", "a/issues/2", "ab/issues/1"})
    write_deep(name, saying("owl"));
  maintain();
  remove("a");
  write_deep("a/issues/2", saying("owl door"));
  const queries::Search search = ranked({.from = "/*/issues/", .search = "owl"});
  EXPECT_THAT(run(search).names, ElementsAre("ab/issues/1", "a/issues/2"));
  EXPECT_EQ(indexed(search), scanned(search));
  maintain();
  EXPECT_EQ(indexed(search), scanned(search));
  const auto contents = text_index().contents();
  EXPECT_EQ(contents->totals(contents->size()).documents, 2U);
  EXPECT_EQ(size_of(text_index().pending()), 0U);
}

TEST_F(TextIndexTest, StaysSmallUnderEndlessUpdatesWhateverSnapshotsStand) {
  define_own();
  write("kept", saying("barn owl"));
  maintain();
  const queries::Search before = ranked({.search = "owl"});
  for (std::size_t round = 0; round < 300; ++round) {
    write(std::to_string(round % 3), saying("owl " + distinct_words(20, 20 * round)));
    maintain();
    ASSERT_LT(text_index().contents()->dictionary().words().size(), 500U);
  }
  EXPECT_THAT(found("owl"), UnorderedElementsAre("kept", "0", "1", "2"));
  EXPECT_THAT(found("w5999"), ElementsAre("2"));
  EXPECT_THAT(run(before).names, ElementsAre("kept"));
}

TEST_F(TextIndexTest, CompactsWhileWritesGoOn) {
  fill(3000, [](std::size_t at) { return saying("owl " + distinct_words(1, at)); });
  define_own();
  maintain();
  const auto first = text_index().contents();
  draft([&](store::Draft& draft) {
    for (std::size_t at = 0; at < 1700; ++at) draft.erase(collection.child(numbered(at)), "alice");
    return Status();
  });
  std::size_t writes = 0;
  for (; text_index().contents() == first; indexes.work()) {
    ASSERT_LT(writes, 100U);
    write(numbered(2999 - writes++), saying("door"));
  }
  maintain();
  EXPECT_THAT(found("door"), SizeIs(writes));
  EXPECT_THAT(found("owl"), SizeIs(1300 - writes));
  EXPECT_LT(text_index().contents()->size(), 3000U);
}

TEST_F(TextIndexTest, IndexesALargeDocumentInSlicesAndOffTheLoop) {
  define_own();
  maintain();
  write("large", saying(distinct_words(8000) + std::string(9000, 'x') + " owl"));
  {
    MemoryBudget budget(1 << 30);
    RequestContext request("ann", budget);
    const RequestContext::Scope on_loop(request, Blocking::forbidden);
    EXPECT_EQ(run(ranked({.search = "owl"})).error->code, Errc::would_block);
  }
  indexes.work();
  EXPECT_EQ(text_index().contents()->size(), 0U);
  EXPECT_THAT(found("w0 owl"), ElementsAre("large"));
  maintain();
  const queries::Search search = ranked({.search = "w0 w7999 owl xx*"});
  EXPECT_THAT(indexed(search), SizeIs(1));
  EXPECT_EQ(indexed(search), scanned(search));
}

TEST_F(TextIndexTest, ADocumentThatCannotBeReadFailsTheSearch) {
  struct Damaged final : store::TextSource {
    Result<store::VersionRef> read(const store::Path&, const store::VersionHeader&) const override {
      return Error{Errc::unavailable, "The disk is damaged"};
    }
    std::vector<store::VersionRef> read_ahead(std::span<const store::Located> all) const override {
      return std::vector<store::VersionRef>(all.size());
    }
    std::vector<std::optional<store::IndexKeys>> read_index_keys(
        std::span<const store::Located> all, std::string_view) const override {
      return std::vector<std::optional<store::IndexKeys>>(all.size());
    }
  };
  static Damaged damaged;
  store.limit_cache(1);
  write("a", saying("owl"));
  maintain();
  store.texts().set_source(&damaged);
  define_own();
  maintain();
  EXPECT_TRUE(text_index().is_built());
  const QueryAnswer answer = run(ranked({.search = "owl"}));
  ASSERT_TRUE(answer.error);
  EXPECT_THAT(answer.error->message, ::testing::HasSubstr("damaged"));

  remove("a");
  maintain();
  EXPECT_EQ(size_of(text_index().pending()), 0U);
}

TEST_F(TextIndexTest, ScansIfThePendingListOutgrowsItsMemory) {
  define_own();
  maintain();
  fill(2000, [](std::size_t at) { return saying(at % 1000 == 0 ? "owl" : ""); });
  MemoryBudget budget(64 << 10);
  RequestContext request("ann", budget);
  const RequestContext::Scope on_worker(request, Blocking::allowed);
  EXPECT_THAT(found("owl"), ElementsAre(numbered(0), numbered(1000)));
  queries::Search counting = ranked({.search = "owl"});
  counting.ranks = false;
  counting.counts_only = true;
  EXPECT_EQ(run(counting).counted, 2U);
}

}  // namespace
}  // namespace owl::testing
