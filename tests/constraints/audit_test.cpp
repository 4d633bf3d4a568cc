// Making a unique index over stored documents, while others are written.

#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "engine/constraints/stored_duplicates.hpp"
#include "engine/constraints/unique_audit.hpp"
#include "tests/constraints/fixture.hpp"

namespace owl::constraints {
namespace {

class UniqueAudits : public UniqueFixture {
 public:
  // The count of each attempt at a commit. `meanwhile` runs after the first.
  std::vector<std::size_t> conclude(const std::function<void()>& meanwhile = [] {}) {
    std::vector<std::size_t> counts;
    store.write([&](store::Draft& draft) {
      counts.push_back(audit.conclude(added, draft)->count);
      if (counts.size() == 1) meanwhile();
      return Status();
    });
    return counts;
  }

  void put_distinct(int count) {
    for (int i = 0; i < count; ++i) store.put("/db/" + std::to_string(i), keyed(i));
    publish();
  }

  const std::vector<queries::IndexDefinition> added{{{testing::path("/db/")}, spec_of(unique_k)}};
  UniqueAudit audit{store, indexes};
};

using ::testing::ElementsAre;

TEST_F(UniqueAudits, CountEachDocumentThatWouldHaveToGo) {
  store.put_many("/db/", 1500, keyed(1));
  store.put("/db/x", R"({"k":[1,2,3]})");
  store.put("/db/y", "{}");
  store.put("/db/z", "{}");
  publish();
  const Result<definitions::Violations> found = audit.run(added);
  EXPECT_EQ(found->count, 1500);
  EXPECT_EQ(found->examples.size(), definitions::Violations::most_examples);
}

TEST_F(UniqueAudits, MeetWritesThatAreVisiblePendingOrLater) {
  put_distinct(3);
  ASSERT_EQ(audit.run(added)->count, 0);
  EXPECT_THAT(conclude([&] { store.put("/db/a", keyed(1)); }), ElementsAre(0, 1));
  abort_pending();

  store.put("/db/a", keyed(7));
  store.put("/db/b", keyed(7));
  EXPECT_THAT(conclude(), ElementsAre(1));
  publish();
  EXPECT_EQ(audit.run(added)->count, 1);
}

TEST_F(UniqueAudits, DoNotRelyOnACommitThatIsAborted) {
  put_distinct(1);
  store.put("/db/a", keyed(0));
  const store::Batch duplicate = store.pending();
  store.put("/db/a", keyed(1));
  const auto keep_only_the_duplicate = [&] {
    indexes.enter(duplicate);
    store.publish(duplicate.back()->revision);
    abort_pending();
  };
  EXPECT_THAT(conclude(keep_only_the_duplicate), ElementsAre(0, 1));
}

TEST_F(UniqueAudits, StartAgainIfAnotherRequestTakesTheirIndex) {
  put_distinct(1);
  ASSERT_EQ(audit.run(added)->count, 0);
  add_index();
  ops::Operation drop = adding();
  drop.verb = ops::Verb::drop_index;
  run(drop);
  store.put("/db/a", keyed(0));
  publish();
  EXPECT_THAT(conclude(), ElementsAre(1));
}

TEST_F(UniqueAudits, LoadOnlyWhatHasChangedInTheirLastStep) {
  store.limit_cache(1);
  put_distinct(300);
  publish_and_reclaim();
  ASSERT_EQ(audit.run(added)->count, 0);
  store.put("/db/a", keyed(-1));
  publish_and_reclaim();
  const auto loads = [&] {
    return store.texts().statistics().misses + store.texts().statistics().hits;
  };
  const auto before = loads();
  EXPECT_THAT(conclude(), ElementsAre(0));
  EXPECT_EQ(loads() - before, 1);
}

TEST_F(UniqueAudits, LeaveTheirIndexToTheCommit) {
  put_distinct(3);
  const ops::Provisional answer = ops::execute(adding(), context);
  EXPECT_THAT(indexes.of(testing::path("/db/")), ::testing::IsEmpty());
  indexes.enter(store.pending());
  store.publish_all();
  EXPECT_TRUE(indexes.of(testing::path("/db/")).front()->is_built());
}

TEST_F(UniqueAudits, ADefinitionIsAnsweredOnceItsIndexesAreBuilt) {
  put_distinct(1000);
  Result<ops::Outcome> outcome =
      ops::execute(
          make(ops::Verb::put_definition, "/db/",
               R"({"indexes":[{"match":"/","fields":["k"]},{"match":"/","fields":["-k"]}]})"),
          context)
          .result;
  indexes.enter(store.pending());
  store.publish_all();
  while (const auto* rest = std::get_if<ops::Unfinished>(&*outcome))
    outcome = ops::Unfinished(*rest).resume();
  EXPECT_EQ(std::get<ops::DefinitionChecked>(*outcome).last_change, store.visible_revision());
  const queries::IndexList declared = indexes.declared_in(testing::path("/db/"));
  EXPECT_EQ(std::ranges::count_if(declared, &queries::Index::is_built), 2);
}

TEST_F(UniqueAudits, AnOfflineCheckCoversOwnAndDeclaredIndexes) {
  store.put("/db/t", keyed(1));
  store.put("/db/u", keyed(1));
  for (const std::string team : {"/db/t", "/db/u"}) {
    store.put(team + "/c/", testing::with_indexes({std::string(unique_k)}));
    store.put(team + "/c/a", R"({"k":1,"j":1})");
  }
  store.settle();
  const store::Path database = testing::path("/db/");
  EXPECT_EQ(find_stored_duplicates(store, database)->count, 0);

  store.put("/db/t/c/b", keyed(1));
  store.write([](store::Draft& draft) {
    store::save_row(draft, definitions::row_of("db"),
                    R"({"indexes":[{"match":"/*/c/","fields":["j"],"unique":true,"across":true}]})",
                    "alice");
    return Status();
  });
  store.settle();
  const Result<definitions::Violations> found = find_stored_duplicates(store, database);
  ASSERT_EQ(found->count, 2);
  EXPECT_EQ(found->examples[0].path, testing::path("/db/u/c/a"));
  EXPECT_THAT(found->examples[0].message, ::testing::HasSubstr(R"(the same "j" as /t/c/a)"));
  EXPECT_EQ(found->examples[1].path, testing::path("/db/t/c/b"));
}

}  // namespace
}  // namespace owl::constraints
