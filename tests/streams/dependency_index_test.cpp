#include "engine/streams/dependency_index.hpp"

#include <gmock/gmock.h>

#include "base/request_context.hpp"
#include "engine/streams/authorized_view.hpp"
#include "storage/store/tables.hpp"
#include "tests/streams/rig.hpp"

namespace owl::streams {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;

// Users u0 to u999 each watch one scope. The first ten are members of the team `t`.
class Dependants : public ::testing::TestWithParam<const char*> {
 public:
  static constexpr WatcherId users = 1000;

  Dependants() {
    testing::found_tracker(store);
    for (int user = 0; user < 10; ++user) store.put("/db/t/members/u" + std::to_string(user), "{}");
    store.publish_all();

    const access::Policy policy(store, {});
    const View view({{testing::path(GetParam())}}, Depth::one, Ids::revision, {});
    for (WatcherId user = 0; user < users; ++user) {
      const access::Authorizer authorizer(policy, {"u" + std::to_string(user)});
      index.add(user, AuthorizedView::of(view, authorizer, *store.snapshot())->dependencies);
    }
  }

  // For the one commit that is pending, as the router sees it.
  std::set<WatcherId> affected() {
    const auto earlier = store.snapshot();
    const store::CommitRef commit = store.publish_all().front();
    const RequestContext::Scope scope(RequestContext::current(), Blocking::forbidden);
    const auto found = index.affected_by(*commit, commit->changes.back(), *earlier);
    steps = found.steps;
    return {found.watchers.begin(), found.watchers.end()};
  }

  testing::ManualClock clock;
  testing::TestStore store{clock};
  DependencyIndex index;
  std::size_t steps = 0;
};

TEST_P(Dependants, OfAMembershipAreItsUserAlone) {
  store.erase("/db/t/members/u3");
  EXPECT_THAT(affected(), ElementsAre(3));
  store.put("/db/t/members/u500", "{}");
  EXPECT_THAT(affected(), ElementsAre(500));
  EXPECT_LT(steps, 20);
}

TEST_P(Dependants, AreNotDisturbedByAWriteThatChangesNoLookup) {
  store.put("/db/t/members/u3", R"({"nickname":"three"})");
  EXPECT_THAT(affected(), IsEmpty());
  store.put("/db/t", R"({"name":"renamed"})");
  EXPECT_THAT(affected(), IsEmpty());
  EXPECT_LT(steps, 20);
}

TEST_P(Dependants, OfADeletedTeamAreItsMembers) {
  store.erase("/db/t");
  EXPECT_THAT(affected(), ElementsAre(0, 1, 2, 3, 4, 5, 6, 7, 8, 9));
  EXPECT_LT(steps, 100);
}

TEST_P(Dependants, OfMetadataAreNotDisturbedByALargeText) {
  store.put("/db/t", '"' + std::string(1 << 20, 'x') + '"');
  EXPECT_THAT(affected(), IsEmpty());
}

TEST_P(Dependants, AreNamedUntestedWhereTheTestWouldTakeLong) {
  store.put_many("/db/t/members/", 10'000, "{}");
  store.publish_all();
  store.erase("/db/t");
  EXPECT_EQ(affected().size(), users);
  EXPECT_LT(steps, 3000);
}

TEST_P(Dependants, LeaveNothingBehind) {
  for (WatcherId user = 0; user < users; ++user) index.remove(user);
  EXPECT_TRUE(index.empty());
  store.erase("/db/");
  EXPECT_THAT(affected(), IsEmpty());
  EXPECT_EQ(steps, 1);
}

INSTANTIATE_TEST_SUITE_P(OfOneTeamAndOfAll, Dependants, ::testing::Values("/db/t/issues/", "/db/"));

}  // namespace
}  // namespace owl::streams
