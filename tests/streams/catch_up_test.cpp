// Streams whose rights change: between a break and the next join, and across a gap.

#include <gmock/gmock.h>

#include "storage/journal/memory_journal.hpp"
#include "storage/store/tables.hpp"
#include "tests/streams/rig.hpp"

namespace owl::streams {
namespace {

using ::testing::ElementsAre;
using ::testing::EndsWith;
using ::testing::StartsWith;

// Bob is a member of the team `t`, and watches its issues.
class ChangingRights : public ::testing::Test {
 public:
  ChangingRights() {
    testing::found_tracker(store);
    store.put("/db/t/issues/");
    store.put("/db/t/issues/old", "{}");
    store.put("/db/t/members/bob", "{}");
    publish();
    EXPECT_TRUE(authorize(request, *bob, store, indexes));
  }

  void publish() {
    EXPECT_TRUE(journal.append(store.pending()));
    store.publish_all();
  }

  static std::string frames_in(const Opening& opening) {
    for (std::string frames;;) {
      const Result<Source::Slice> slice = opening.events->next();
      if (!slice) return slice.error().message;
      frames += slice->bytes;
      if (slice->last) return frames;
    }
  }

  static Lines events_in(const std::string& frames) {
    return Received{.frames = {share(frames)}}.events();
  }

  // For a stream that was broken off where the test began.
  std::string catch_up() {
    publish();
    ResubscribeRequest again{request.watched, {request.authorized_at}, bob};
    EXPECT_TRUE(authorize(again, store, indexes));
    return frames_in(reopen(store, journal, indexes, again, {store.snapshot()}));
  }

  std::string resume() {
    publish();
    SubscribeRequest again{.watched = request.watched,
                           .cursor = request.authorized_at.snapshot->revision()};
    EXPECT_TRUE(authorize(again, *bob, store, indexes));
    return frames_in(*open(store, journal, indexes, again, {store.snapshot()}, {}));
  }

  testing::ManualClock clock;
  testing::TestStore store{clock};
  journal::MemoryJournal journal{store.visible_revision()};
  queries::Indexes indexes{store};
  access::AuthorizerRef bob = testing::authorizer_of(store, "bob");
  SubscribeRequest request{{{{{testing::path("/db/t/issues/")}}, Depth::one, Ids::revision, {}}}};
};

TEST_F(ChangingRights, EachCommitIsJudgedByTheRightsOfItsOwnRevision) {
  store.put("/db/t/issues/before", "{}");
  store.erase("/db/t/members/bob");
  store.put("/db/t/issues/secret", "{}");
  store.erase("/db/t/issues/secret");
  store.erase("/db/t/issues/before");
  store.put("/db/t/members/bob", "{}");
  store.put("/db/t/issues/after", "{}");
  EXPECT_THAT(events_in(catch_up()), ElementsAre("update /t/issues/before",
                                                 "delete /t/issues/before", "delete /t/issues/old",
                                                 "update /t/issues/old", "update /t/issues/after"));
}

TEST_F(ChangingRights, ACommitThatRemovesAMemberShowsThemNoneOfItsWrites) {
  const store::Receipt removal = store.write([](store::Draft& draft) {
    EXPECT_TRUE(testing::put(draft, testing::path("/db/t/issues/old"), R"("secret")"));
    EXPECT_TRUE(testing::put(draft, testing::path("/db/t/issues/new"), R"("secret")"));
    return testing::erase(draft, testing::path("/db/t/members/bob"));
  });
  const std::string frames = catch_up();
  EXPECT_THAT(events_in(frames), ElementsAre("delete /t/issues/old"));
  EXPECT_THAT(frames, EndsWith("id: " + std::to_string(removal.revision) + "\n\n"));
}

TEST_F(ChangingRights, ADeletedTeamIsTheDeleteOfTheWatchedPath) {
  store.erase("/db/t");
  EXPECT_THAT(events_in(catch_up()), ElementsAre("delete /t/issues/"));
}

TEST_F(ChangingRights, JoiningOneTeamScansNoOther) {
  store.limit_cache(1);
  store.put("/db/u", "{}");
  store.put("/db/u/members/");
  store.put_many("/db/", 500, "{}");
  publish();
  store.settle();
  request.watched.view = {{{testing::path("/db/")}}, Depth::all, Ids::revision, {}};
  ASSERT_TRUE(authorize(request, *bob, store, indexes));
  const std::uint64_t misses = store.texts().statistics().misses;

  store.write([](store::Draft& draft) {
    EXPECT_TRUE(testing::put(draft, testing::path("/db/t/issues/new"), "{}"));
    return testing::put(draft, testing::path("/db/u/members/bob"), "{}");
  });
  EXPECT_THAT(events_in(catch_up()),
              ElementsAre("update /t/issues/new", "update /u", "update /u/members/bob"));
  EXPECT_LT(store.texts().statistics().misses - misses, 50);
}

TEST_F(ChangingRights, OneWriteThatHidesATeamAndItsIssuesResendsNone) {
  store.write([](store::Draft& draft) {
    store::save_row(draft, definitions::row_of("db"), R"({"rules": [
      {"match": "/*", "read": {"open": true}},
      {"match": "/{team}/issues/*", "if": {"/{team}": {"open": true}}, "read": true}]})",
                    "alice");
    return testing::put(draft, testing::path("/db/t"), R"({"open":true})");
  });
  publish();
  request.watched.view = {{{testing::path("/db/t")}}, Depth::all, Ids::revision, {}};
  ASSERT_TRUE(authorize(request, *bob, store, indexes));
  store.put("/db/t", "{}");
  EXPECT_THAT(events_in(catch_up()), ElementsAre("delete /t"));
}

TEST_F(ChangingRights, AWindowGetsItsNetChange) {
  request.watched.view = {{{testing::path("/db/t/issues/")}},
                          Depth::one,
                          Ids::revision,
                          *queries::Query::parse({.limit = "1"})};
  ASSERT_TRUE(authorize(request, *bob, store, indexes));
  store.put("/db/t/issues/other", "{}");
  EXPECT_EQ(catch_up(), "");
  store.put("/db/t/issues/first", "{}");
  EXPECT_THAT(events_in(catch_up()), ElementsAre("delete /t/issues/old", "update /t/issues/first"));
  store.erase("/db/t/members/bob");
  EXPECT_THAT(events_in(catch_up()), ElementsAre("delete /t/issues/old"));
}

TEST_F(ChangingRights, AnOpeningEndsWhereItsRightsWereWorkedOutIfTheyHaveChangedSince) {
  store.put("/db/t", R"({"name":"renamed"})");
  publish();
  EXPECT_FALSE(open(store, journal, indexes, request, {store.snapshot()}, {})->stop);

  store.erase("/db/t/members/bob");
  store.put("/db/t/issues/secret", "{}");
  publish();
  const Opening opening = *open(store, journal, indexes, request, {store.snapshot()}, {});
  ASSERT_TRUE(opening.stop);
  EXPECT_EQ(opening.revision, request.authorized_at.snapshot->revision());
  EXPECT_THAT(frames_in(opening), ::testing::Not(::testing::HasSubstr("secret")));
}

TEST_F(ChangingRights, AResumptionReplaysUnlessItsOwnRightsHaveChanged) {
  store.put("/db/t", R"({"name":"renamed"})");
  store.put("/db/t/members/eve", "{}");
  store.put("/db/t/issues/new", "{}");
  EXPECT_THAT(resume(), StartsWith("event: update"));
  store.erase("/db/t/members/bob");
  EXPECT_THAT(resume(), StartsWith("event: reset"));
}

TEST(Interrupting, OneWatcherOfASharedViewStopsItAloneAndAfterItsEarlierEvents) {
  Rig rig;
  const Received& leaver = rig.join(view_of());
  const Received& stayer = rig.join(view_of());
  rig.over_quota.insert("alice");  // So that the view falls behind.
  rig.store.put("/db/before", "{}");
  rig.run_loop();
  rig.topic.post(Topic::Interrupt{leaver.id, {{rig.store.snapshot()}}});
  rig.store.put("/db/after", "{}");
  rig.run_loop();
  EXPECT_EQ(leaver.ending, "");
  rig.settle();
  EXPECT_THAT(leaver.events(), ElementsAre("update /before"));
  EXPECT_EQ(leaver.ending, "break");
  EXPECT_THAT(stayer.events(), ElementsAre("update /before", "update /after"));
  EXPECT_EQ(stayer.ending, "");
}

}  // namespace
}  // namespace owl::streams
