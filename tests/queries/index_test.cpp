// How writes reach an index: the short list, and what is left to maintenance.

#include "tests/queries/harness.hpp"

namespace owl::testing {
namespace {

using IndexUpkeep = QueryTest;
constexpr std::size_t too_many_keys = queries::FieldIndex::max_keys + 1;

TEST_F(IndexUpkeep, ADocumentWithTooManyKeysIsListedAndStillFound) {
  index_by({"a"});
  write("low", R"({"a":-1})");
  write("high", R"({"a":5000})");
  draft([&](store::Draft& draft) {
    return put(draft, collection.child("wide"), with_numbers(too_many_keys));
  });
  EXPECT_TRUE(indexes.is_quick(store.pending()));
  publish();
  maintain();
  EXPECT_EQ(size_of(first_index().entries()), 2U);
  EXPECT_EQ(size_of(first_index().short_list()), 1U);

  const QueryAnswer answer = ask({R"({"a":7})"});
  EXPECT_EQ(answer.names, Names{"wide"});
  EXPECT_EQ(answer.index, "a");
  EXPECT_EQ(answer.examined, 1U);
  EXPECT_EQ(ask({"", "a"}).names, (Names{"low", "wide", "high"}));
  EXPECT_EQ(ask({"", "-a,b", "", "2"}).names, (Names{"high", "wide"}));
}

TEST_F(IndexUpkeep, ADocumentLeavesTheListOnceNoSnapshotSeesItWide) {
  index_by({"a"});
  write("doc", with_numbers(too_many_keys));
  queries::Search earlier = search({R"({"a":7})"});
  write("doc", R"({"a":1})");
  maintain();
  EXPECT_EQ(size_of(first_index().short_list()), 1U);
  EXPECT_EQ(run(std::move(earlier)).names, Names{"doc"});
  maintain();
  EXPECT_EQ(size_of(first_index().short_list()), 0U);
  EXPECT_EQ(size_of(first_index().entries()), 1U);
}

TEST_F(IndexUpkeep, ABatchOfArraysIsEnteredLater) {
  index_by({"a"});
  draft([&](store::Draft& draft) { return put_many(draft, collection, 50, with_numbers(100)); });
  EXPECT_FALSE(indexes.is_quick(store.pending()));
  publish();
  EXPECT_LE(size_of(first_index().entries()), queries::EntryAllowance::array_entries);
  EXPECT_EQ(count({R"({"a":99})"}).counted, 50U);
  maintain();
  EXPECT_EQ(size_of(first_index().entries()), 5000U);
  EXPECT_EQ(size_of(first_index().short_list()), 0U);
}

// The plan's range is empty, which is right only for documents that have one key.
TEST_F(IndexUpkeep, TheFirstArrayMayLeaveTheListWhileAQueryWaits) {
  index_by({"a"});
  // A large document that comes without its keys is listed unread.
  store.put("/db/doc", R"({"a":[1,9],"b":")" + std::string(20'000, 'x') + "\"}");
  publish();
  ASSERT_FALSE(first_index().multikey().any());
  queries::Results results(search({R"({"a":{"$gt":5,"$lt":3}})"}), indexes);
  maintain();
  ASSERT_EQ(size_of(first_index().short_list()), 0U);
  EXPECT_EQ(finish(results).names, Names{"doc"});
}

TEST_F(IndexUpkeep, ReplacedVersionsLeaveNoEntries) {
  index_by({"a"});
  for (std::size_t round = 0; round < 5; ++round) write("kept", with_numbers(3, round));
  write("erased", R"({"a":1})");
  remove("erased");
  maintain();
  EXPECT_EQ(size_of(first_index().entries()), 3U);
  EXPECT_EQ(first_index().documents(), 1U);
}

TEST_F(IndexUpkeep, DeletingADatabaseLeavesItsIndexToBeFreedInSlices) {
  fill(100, [](std::size_t /*n*/) { return with_numbers(100); });
  index_by({"a"});
  store.erase("/db");
  EXPECT_TRUE(indexes.is_quick(store.pending()));
  publish();
  EXPECT_TRUE(indexes.of(collection).empty());
  EXPECT_TRUE(indexes.work());
  maintain();
  EXPECT_FALSE(indexes.has_work());
}

TEST_F(IndexUpkeep, AQueryKeepsTheListedDocumentsOfADeletedDatabase) {
  fill(5000, [](std::size_t /*n*/) { return "{}"; });  // So that a scan would lose.
  index_by({"a"});
  draft([&](store::Draft& draft) { return put_many(draft, collection, 50, with_numbers(100)); });
  publish();
  queries::Results results(search({R"({"a":99})"}), indexes);
  store.erase("/db");
  publish();
  maintain();
  const QueryAnswer answer = finish(results);
  EXPECT_EQ(answer.index, "a");
  EXPECT_EQ(answer.names.size(), 50U);
}

using UncachedIndex = QueryTest;

TEST_F(UncachedIndex, LosesTheEntriesOfReplacedVersions) {
  store.limit_cache(0);
  fill(100, [](std::size_t n) { return with_numbers(2, 2 * n); });
  index_by({"a"});
  ASSERT_EQ(size_of(first_index().entries()), 200);
  for (std::size_t n = 0; n < 50; ++n) write(numbered(n), R"({"a":-1})");
  for (std::size_t n = 50; n < 100; ++n) remove(numbered(n));
  maintain();
  maintain();
  EXPECT_EQ(size_of(first_index().entries()), 50);
  EXPECT_EQ(count({.filter = R"({"a":-1})"}).counted, 50);
}

}  // namespace
}  // namespace owl::testing
