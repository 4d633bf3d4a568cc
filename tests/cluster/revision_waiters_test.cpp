#include "storage/cluster/revision_waiters.hpp"

#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "tests/support/test_store.hpp"

namespace owl::cluster {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;

struct RevisionWaitersTest : ::testing::Test {
  RevisionWaiters::Then noting(const std::string& name) {
    return [this, name](const Status& reached) { ended.push_back(reached ? name : "no " + name); };
  }

  void commit() {
    store.put("/db/");
    store.settle();
    waiters.release();
  }

  testing::ManualClock clock;
  testing::TestStore store{clock};
  const store::Revision start = store.visible_revision();
  ClusterState cluster_state;
  RevisionWaiters waiters{store, cluster_state, 2};
  std::vector<std::string> ended;
};

TEST_F(RevisionWaitersTest, EachIsReleasedByItsOwnRevision) {
  waiters.await(start + 2, noting("second"));
  waiters.await(start + 1, noting("first"));
  waiters.await(start, noting("present"));
  EXPECT_THAT(ended, ElementsAre("present"));
  commit();
  EXPECT_THAT(ended, ElementsAre("present", "first"));
  commit();
  EXPECT_THAT(ended, ElementsAre("present", "first", "second"));
}

TEST_F(RevisionWaitersTest, WhenFullTheHighestRevisionMakesWay) {
  waiters.await(start + 2000, noting("furthest"));
  waiters.await(start + 1000, noting("far"));
  waiters.await(start + 1, noting("next"));
  commit();
  EXPECT_THAT(ended, ElementsAre("no furthest", "next"));
}

TEST_F(RevisionWaitersTest, OnlySoManyWaitForAnAnswerFromEtcd) {
  for (const char* name : {"first", "second"}) waiters.catch_up(noting(name));
  EXPECT_THAT(ended, IsEmpty());
  waiters.catch_up(noting("third"));
  EXPECT_THAT(ended, ElementsAre("no third"));
}

}  // namespace
}  // namespace owl::cluster
