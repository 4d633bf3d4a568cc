// Writers that race for a key, one step at a time.

#include <string>

#include "tests/constraints/fixture.hpp"

namespace owl::constraints {
namespace {

class UniqueRaces : public UniqueFixture {
 public:
  // Runs `step` during a write's first attempt.
  static Hook once(std::function<void()> step) {
    return [step = std::move(step)](int attempt) {
      if (attempt == 1) step();
    };
  }

  // A draft that is too large to be validated under the sequencer's lock.
  static Status put_large(store::Draft& draft) {
    Status status;
    for (int i = 0; status && i < 400; ++i)
      status = testing::put(draft, testing::path("/db/n" + std::to_string(i)), keyed(i));
    return status;
  }
};

TEST_F(UniqueRaces, APendingCommitHoldsAKeyUntilALaterOneLetsGo) {
  add_index();
  ASSERT_TRUE(put("/db/a", keyed(1)));
  EXPECT_TRUE(is_duplicate(put("/db/b", keyed(1))));
  ASSERT_TRUE(put("/db/a", keyed(2)));
  EXPECT_TRUE(put("/db/b", keyed(1)));
  EXPECT_TRUE(is_duplicate(put("/db/a", keyed(1))));
}

TEST_F(UniqueRaces, AKeyIsTakenAfterTheCheck) {
  add_index();
  EXPECT_TRUE(is_duplicate(put("/db/a", keyed(1), once([&] { put("/db/b", keyed(1)); }))));
  EXPECT_TRUE(is_duplicate(put("/db/c", keyed(2), once([&] {
                                 put("/db/d", keyed(2));
                                 publish_and_reclaim();
                               }))));
}

TEST_F(UniqueRaces, AKeyIsTakenAndItsClaimIsForgotten) {
  testing::TestStore small(clock, {.retained_bytes = 1});
  small.put("/db/", testing::with_indexes({std::string(unique_k)}));
  small.settle();
  queries::Indexes own(small);
  const auto write = [&](std::string_view target, const std::function<void()>& meanwhile) {
    return small.write([&](store::Draft& draft) {
      Status status = testing::put(draft, testing::path(target), keyed(1));
      if (status) status = check_unique(draft, small, own);
      meanwhile();
      return status;
    });
  };
  const store::Receipt lost = write("/db/a", [&] {
    if (small.find(testing::path("/db/b")).version) return;
    write("/db/b", [] {});
    own.enter(small.pending());
    small.settle();
    EXPECT_EQ(small.claims().size(), 0);
  });
  EXPECT_TRUE(is_duplicate(lost.status));
}

TEST_F(UniqueRaces, AnotherKeyMakesNoDraftStale) {
  add_index();
  int attempts = 0;
  EXPECT_TRUE(put("/db/a", keyed(1), [&](int attempt) {
    attempts = attempt;
    put("/db/b", keyed(2));
  }));
  EXPECT_EQ(attempts, 1);
}

TEST_F(UniqueRaces, ARefusalIsReconsideredIfTheHolderLeaves) {
  add_index();
  put("/db/a", keyed(1));
  EXPECT_TRUE(put("/db/b", keyed(1), once([&] { store.erase("/db/a"); })));
}

TEST_F(UniqueRaces, ALargeDraftLosesAKeyToo) {
  add_index();
  const auto late = once([&] { put("/db/a", keyed(399)); });
  EXPECT_TRUE(is_duplicate(store.write(checked(put_large, late)).status));
}

TEST_F(UniqueRaces, AWriterThatKeepsLosingReservesItsKeys) {
  add_index();
  bool was_held_off = false;
  const auto rival = [&](int attempt) {
    was_held_off = would_block(put_on_loop("/db/a", keyed(7)));
    if (attempt == 1) store.erase("/db/a");
  };
  EXPECT_TRUE(store.write(checked(put_large, rival)).status);
  EXPECT_TRUE(was_held_off);
}

TEST_F(UniqueRaces, AnAbortFreesTheKeysThatWereTakenAndRestoresThoseThatWereLeft) {
  add_index();
  put("/db/a", keyed(1));
  publish();
  put("/db/a", keyed(2));
  EXPECT_TRUE(is_duplicate(put("/db/b", keyed(1), once([&] { abort_pending(); }))));
  EXPECT_TRUE(put("/db/b", keyed(2)));
}

TEST_F(UniqueRaces, AnAdoptedCommitHoldsItsKeys) {
  add_index();
  const store::Revision next = store.visible_revision() + 1;
  store::Commit foreign{next};
  foreign.changes.push_back({store::Action::create, testing::path("/db/a"),
                             store::Version::make(keyed(1), {"bob", "bob", 1, 1}, next)});
  EXPECT_TRUE(is_duplicate(put("/db/b", keyed(1), [&](int attempt) {
    if (attempt == 1) store.adopt({std::make_shared<store::Commit>(foreign)});
    if (attempt == 2) publish();
  })));
}

TEST_F(UniqueRaces, AWriteThatBeganBeforeAnIndexIsChecked) {
  put("/db/a", keyed(1));
  put("/db/b", keyed(2));
  EXPECT_TRUE(is_duplicate(put("/db/b", keyed(1), once([&] { add_index(); }))));

  put("/db/a", R"({"j":1})");
  EXPECT_TRUE(is_duplicate(
      put("/db/b", R"({"j":1})",
          once([&] { define(R"({"indexes":[{"match":"/","fields":["j"],"unique":true}]})"); }))));
}

TEST_F(UniqueRaces, OnlyTheWritesThatAPendingIndexConcernsWaitForIt) {
  store.put("/db/a", keyed(1));
  store.put("/db/a/other/");
  const ops::Provisional added = ops::execute(adding(), context);
  EXPECT_TRUE(would_block(put_on_loop("/db/b", keyed(1))));
  EXPECT_TRUE(put_on_loop("/db/a/other/b", keyed(1)));
  publish();
  EXPECT_TRUE(is_duplicate(put_on_loop("/db/b", keyed(1))));
  EXPECT_TRUE(put_on_loop("/db/b", keyed(2)));
}

TEST_F(UniqueRaces, AnIndexEndsWithTheCommitThatDropsIt) {
  define(R"({"indexes":[{"match":"/","fields":["k"],"unique":true}]})");
  put("/db/a", keyed(1));
  ops::execute(make(ops::Verb::put_definition, "/db/", "{}"), context);
  EXPECT_TRUE(put("/db/b", keyed(1)));

  run(make(ops::Verb::put, "/db/a/c/"));
  add_index(unique_k, "/db/a/c/");
  store.erase("/db/a/c/");
  store.put("/db/a/c/");
  EXPECT_TRUE(put("/db/a/c/x", keyed(1)));
  EXPECT_TRUE(put("/db/a/c/y", keyed(1)));
}

TEST_F(UniqueRaces, OnlyANewKeyWaitsForTheBuild) {
  store.put("/db/a", keyed(1));
  store.put("/db/", testing::with_indexes({std::string(unique_k)}));
  indexes.enter(store.pending());
  store.publish_all();
  EXPECT_TRUE(put_on_loop("/db/a", R"({"k":1,"more":true})"));
  EXPECT_TRUE(would_block(put_on_loop("/db/b", keyed(1))));
  EXPECT_TRUE(is_duplicate(put("/db/b", keyed(1))));
}

TEST_F(UniqueRaces, ADocumentOnTheShortListHoldsItsKeys) {
  add_index();
  store.put("/db/a", R"({"k":[1,2,3,4,5,6,7,8,9]})");
  indexes.enter(store.pending());
  store.publish_all();
  const auto index = queries::FieldIndex::from(indexes.of(testing::path("/db/")).front());
  ASSERT_TRUE(index->short_list().find("a"));
  EXPECT_TRUE(is_duplicate(put("/db/b", keyed(9))));
}

TEST_F(UniqueRaces, NoClaimOutlastsItsCommit) {
  add_index();
  put("/db/a", keyed(1));
  EXPECT_EQ(store.claims().size(), 1);
  publish_and_reclaim();
  EXPECT_EQ(store.claims().size(), 0);
  put("/db/b", keyed(2));
  abort_pending();
  EXPECT_EQ(store.claims().size(), 0);
}

TEST_F(UniqueRaces, OneCommitMayClaimOnlySoMuch) {
  add_index();
  const auto put_long_keys = [](store::Draft& draft) {
    Status status;
    for (std::size_t i = 0; status && i <= max_claims_weight / 200'000; ++i) {
      const std::string name = std::to_string(i);
      status = testing::put(draft, testing::path("/db/" + name),
                            R"({"k":")" + name + std::string(200'000, 'x') + R"("})");
    }
    return status;
  };
  const Status status = store.write(checked(put_long_keys)).status;
  ASSERT_FALSE(status);
  EXPECT_EQ(status.error().code, Errc::too_large);
}

}  // namespace
}  // namespace owl::constraints
