#include <gmock/gmock.h>

#include "tests/operations/fixture.hpp"

namespace owl::ops {
namespace {

TEST_F(Operations, ATransactionsStepsSeeEachOtherAndCommitAsOne) {
  const store::Revision before = store.visible_revision();
  const auto transaction = run_for<Transacted>(make(Verb::transact, "/db/", R"([
    {"method": "PUT", "path": "/a", "body": 1},
    {"method": "PUT", "path": "/b", "body": 2},
    {"method": "GET", "path": "/a"},
    {"method": "DELETE", "path": "/a"}
  ])"));

  EXPECT_EQ(transaction.revision, before + 1);
  EXPECT_EQ(transaction.time, clock.now());
  ASSERT_EQ(transaction.steps.size(), 4);
  EXPECT_EQ(std::get<Written>(transaction.steps[0]).effect, Effect::created);
  EXPECT_EQ(std::get<StepRead>(transaction.steps[2]).document->as_version()->text(), "1");
  EXPECT_EQ(store.text_at("/db/a"), "absent");
  EXPECT_EQ(store.text_at("/db/b"), "2");
}

TEST_F(Operations, AFailedStepIsNamedAndUndoesTheOthers) {
  const Error refusal = refusal_of(make(Verb::transact, "/db/", R"([
    {"method": "PUT", "path": "/a", "body": {}},
    {"method": "PATCH", "path": "/a", "body": {"n": "x"},
     "contentType": "application/merge-patch+json"}
  ])"));
  EXPECT_EQ(refusal.code, Errc::patch_failed);
  EXPECT_THAT(refusal.message, ::testing::StartsWith("Step 2 (index 1, PATCH /a) failed"));
  EXPECT_EQ(store.text_at("/db/a"), "absent");
}

TEST_F(Operations, AMisspeltConditionIsNotTakenForNone) {
  const Error refusal = refusal_of(
      make(Verb::transact, "/db/", R"([{"method":"PUT","path":"/a","body":1,"ifmatch":"1"}])"));
  EXPECT_THAT(refusal.message, ::testing::HasSubstr(R"("ifmatch" is not a key)"));
}

TEST_F(Operations, ATransactionStopsOnceItsClientHasLeft) {
  MemoryBudget budget(1 << 20);
  RequestContext request("alice", budget);
  const RequestContext::Scope scope(request, Blocking::allowed);
  request.cancel();
  const Error refusal =
      refusal_of(make(Verb::transact, "/db/", R"([{"method":"PUT","path":"/a","body":1}])"));
  EXPECT_EQ(refusal.message, cancelled().message);
}

}  // namespace
}  // namespace owl::ops
