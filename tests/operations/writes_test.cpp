#include "tests/operations/fixture.hpp"
#include "tests/support/test_rules.hpp"

namespace owl::ops {
namespace {

TEST_F(Operations, APutCreatesAndThenUpdates) {
  const auto first = run_for<Written>(make(Verb::put, "/db/a", R"({ "n": 1 })"));
  EXPECT_EQ(first.effect, Effect::created);
  EXPECT_EQ(first.last_change, first.revision);
  EXPECT_EQ(store.text_at("/db/a"), R"({"n":1})");

  const auto second = run_for<Written>(make(Verb::put, "/db/a", R"({"n":2})"));
  EXPECT_EQ(second.effect, Effect::updated);
  EXPECT_EQ(second.revision, first.revision + 1);
}

TEST_F(Operations, AWriteIsInvisibleUntilItIsPublished) {
  const Provisional made = execute(make(Verb::put, "/db/a", "{}"), context);
  EXPECT_FALSE(made.receipt.is_settled());
  EXPECT_EQ(store.text_at("/db/a"), "absent");
  publish();
  EXPECT_TRUE(made.receipt.is_settled());
  EXPECT_EQ(store.text_at("/db/a"), "{}");
}

TEST_F(Operations, ARefusalThatRestsOnAPendingCommitWaitsForIt) {
  execute(make(Verb::put, "/db/a", "{}"), context);
  const Provisional refused = execute(make(Verb::create, "/db/a", "{}"), context);
  ASSERT_FALSE(refused.result);
  EXPECT_EQ(refused.result.error().reason, Reason::already_exists);
  EXPECT_FALSE(refused.receipt.is_settled());
}

TEST_F(Operations, ABadPutIsRefusedWithItsCause) {
  EXPECT_EQ(refusal_of(make(Verb::put, "/db/a", "{")).reason, Reason::invalid_json);
  EXPECT_EQ(refusal_of(make(Verb::put, "/db/a", R"({"n":"x"})")).reason, Reason::schema_violation);
  EXPECT_EQ(refusal_of(make(Verb::put, "/none/a", "{}")).code, Errc::not_found);
  EXPECT_EQ(refusal_of(make(Verb::put, "/db/")).reason, Reason::already_exists);
}

TEST_F(Operations, EachPostGetsANameOfItsOwn) {
  const store::Path first = run_for<Written>(make(Verb::post, "/db/", "1")).path;
  const store::Path second = run_for<Written>(make(Verb::post, "/db/", "2")).path;
  EXPECT_EQ(store.text_at(first.to_string()), "1");
  EXPECT_EQ(store.text_at(second.to_string()), "2");
}

TEST_F(Operations, AConditionalWriteNeedsTheCurrentVersion) {
  const store::Revision revision = run_for<Written>(make(Verb::put, "/db/a", "1")).revision;
  Operation put = make(Verb::put, "/db/a", "2");
  put.conditions.if_match = VersionSet{.revisions = {revision}};
  EXPECT_TRUE(run(put));
  EXPECT_EQ(refusal_of(put).code, Errc::precondition_failed);
}

TEST_F(Operations, APatchThatFailsOrChangesNothingMakesNoCommit) {
  const store::Revision revision =
      run_for<Written>(make(Verb::put, "/db/a", R"({"n":1})")).revision;

  const auto same = run_for<Written>(make(Verb::patch, "/db/a", R"({"n":1})"));
  EXPECT_FALSE(same.patch_failure);
  EXPECT_EQ(same.last_change, revision);
  const auto failed = run_for<Written>(make(Verb::patch, "/db/a", R"({"n":"x"})"));
  EXPECT_TRUE(failed.patch_failure);
  EXPECT_EQ(store.visible_revision(), revision);

  EXPECT_EQ(run_for<Written>(make(Verb::patch, "/db/a", R"({"m":2})")).last_change, revision + 1);
  EXPECT_EQ(store.text_at("/db/a"), R"({"n":1,"m":2})");
}

TEST_F(Operations, ARevertWritesAnOldVersionAnew) {
  const store::Revision old = run_for<Written>(make(Verb::put, "/db/a", "1")).revision;
  const auto erased = run_for<Written>(make(Verb::erase, "/db/a"));
  EXPECT_EQ(erased.effect, Effect::erased);
  EXPECT_FALSE(erased.last_change);

  Operation revert = make(Verb::revert, "/db/a");
  revert.version = old;
  EXPECT_EQ(run_for<Written>(revert).effect, Effect::created);
  EXPECT_EQ(store.text_at("/db/a"), "1");
}

TEST_F(Operations, TheRulesAreAskedBeforeAnythingIsRevealed) {
  run(make(Verb::put, "/db/a", "{}"));
  for (Operation write : {make(Verb::create, "/db/a", "{}"), make(Verb::put, "/db/a", "{"),
                          make(Verb::patch, "/db/absent", "{}"), make(Verb::erase, "/db/absent")}) {
    write.authorizer = testing::authorizer_of(store, "bob", "[]");
    EXPECT_EQ(refusal_of(write).code, Errc::forbidden);
  }
}

}  // namespace
}  // namespace owl::ops
