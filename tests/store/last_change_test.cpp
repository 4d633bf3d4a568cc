// A subtree knows whether it has changed since a revision.

#include <gtest/gtest.h>

#include "tests/support/test_store.hpp"

namespace owl::testing {
namespace {

class LastChange : public ::testing::Test {
 protected:
  LastChange() {
    for (const char* made : {"/db", "/db/a", "/db/a/c/", "/db/a/c/x", "/db/b"}) store.put(made);
    history = store.settle();
    cursor = store.visible_revision();
  }

  // Those of the resources that the store vouches for.
  std::string unchanged_in(const store::Store& asked) const {
    std::string names;
    for (const char* each : {"/db", "/db/a", "/db/a/c/", "/db/a/c/x", "/db/b"}) {
      if (asked.is_unchanged_since(path(each), cursor)) names.append(each).push_back(' ');
    }
    return names;
  }

  ManualClock clock;
  TestStore store{clock};
  store::Batch history;
  store::Revision cursor = 0;
};

TEST_F(LastChange, AWriteReachesItsAncestorsAndNothingElse) {
  EXPECT_EQ(unchanged_in(store), "/db /db/a /db/a/c/ /db/a/c/x /db/b ");
  store.put("/db/a/c/y");
  store.settle();
  EXPECT_EQ(unchanged_in(store), "/db/a/c/x /db/b ");
}

TEST_F(LastChange, ADeletionCountsAfterItsTombstoneIsFreed) {
  store.erase("/db/a/c/x");
  store.settle();
  EXPECT_EQ(unchanged_in(store), "/db/b ");
}

TEST_F(LastChange, AResourceThatIsMadeAgainHasChanged) {
  store.erase("/db/a");
  store.put("/db/a");
  store.put("/db/a/c/");
  store.settle();
  EXPECT_EQ(unchanged_in(store), "/db/b ");
}

TEST_F(LastChange, AFailedCommitHidesNoEarlierChange) {
  store.put("/db/a/c/y");
  store.settle();
  store.put("/db/a", "{}");
  store.abort_pending({}, store.erase("/db/a/c/y").revision);
  EXPECT_EQ(unchanged_in(store), "/db/a/c/x /db/b ");
}

TEST_F(LastChange, AFollowerKnowsOfTheCommitsThatItAdopts) {
  ManualClock same_clock;
  TestStore follower(same_clock);
  store.erase("/db/a/c/x");
  history.push_back(store.pending().front());
  // Copies, since a version belongs to one tree.
  for (store::CommitRef& commit : history) {
    store::Commit copy = *commit;
    store::VersionRef& version = copy.changes.front().version;
    version = version->is_tombstone()
                  ? store::Version::make_tombstone(version->meta(), copy.revision)
                  : store::Version::make(version->text(), version->meta(), copy.revision);
    commit = std::make_shared<const store::Commit>(std::move(copy));
  }
  ASSERT_TRUE(follower.adopt(history).status);
  follower.settle();
  EXPECT_EQ(unchanged_in(follower), "/db/b ");
}

TEST_F(LastChange, ARestartVouchesForNothingBeforeIt) {
  TestStore restarted(clock);
  ASSERT_TRUE(restarted.restore(
      {store::Action::create, path("/db"), store::Version::make({}, {}, cursor - 4)}));
  restarted.resume_from(cursor + 1, clock.now());
  EXPECT_FALSE(restarted.is_unchanged_since(path("/db"), cursor));
  EXPECT_TRUE(restarted.is_unchanged_since(path("/db"), cursor + 1));
}

}  // namespace
}  // namespace owl::testing
