// Views over every collection that matches a pattern, and pages.

#include <fmt/core.h>

#include "tests/streams/rig.hpp"

namespace owl::streams {
namespace {

// The teams `a` and `b`, each with the issues 1 and 2.
void found_teams(Rig& rig) {
  for (const std::string team : {"/db/a", "/db/b"}) {
    rig.store.put(team, "{}");
    rig.store.put(team + "/notes/");
    rig.store.put(team + "/issues/");
    rig.store.put(team + "/issues/1", R"({"open":true})");
    rig.store.put(team + "/issues/2", R"({"open":true})");
  }
}

TEST(FromViews, AWriteIsTestedAgainstOneOf1000AndOneElsewhereAgainstNone) {
  Rig rig;
  found_teams(rig);
  std::vector<Received*> watchers(1000);
  for (int n = 0; n < 1000; ++n) {
    const std::string mine = fmt::format(R"({{"owner":{}}})", n);
    watchers[n] = &rig.join(view_of({.filter = mine, .from = "/**/issues/"}));
  }
  const Received& all = rig.join(view_of({.from = "/*/issues/"}));
  rig.store.put("/db/a/notes/x", R"({"owner":7})");
  rig.store.erase("/db/a/notes/x");
  rig.store.put("/db/a", R"({"owner":7})");
  rig.settle();
  EXPECT_EQ(rig.changes_tested(), 0U);

  rig.store.put("/db/b/issues/3", R"({"owner":7})");
  rig.store.erase("/db/b/issues/3");
  rig.settle();
  EXPECT_EQ(rig.changes_tested(), 4U);
  EXPECT_EQ(watchers[7]->events(), (Lines{"update /b/issues/3", "delete /b/issues/3"}));
  EXPECT_EQ(all.events(), watchers[7]->events());
}

TEST(FromViews, AnAncestorsDeletionIsToldOnlyToThoseWhoCouldReadBelowIt) {
  Rig rig;
  found_teams(rig);
  const auto permit =
      testing::permit_under(R"([{"match":"/db/*/issues/*","read":{"open":true}}])", "bob");
  rig.store.put("/db/b/issues/1", "{}");
  rig.store.erase("/db/b/issues/2");
  const Received& anybody = rig.join(view_of({.from = "/*/issues/"}));
  const Received& bob = rig.join(view_of({.from = "/*/issues/"}, permit));
  rig.store.erase("/db/a");
  rig.store.erase("/db/b");
  rig.settle();
  EXPECT_EQ(anybody.events(), (Lines{"delete /a", "delete /b"}));
  EXPECT_EQ(bob.events(), Lines{"delete /a"});
}

TEST(FromViews, AWindowLosesTheRowsBelowADeletedAncestorAndTakesOthers) {
  Rig rig;
  found_teams(rig);
  const Received& watcher = rig.join(view_of({.limit = "2", .from = "/*/issues/"}));
  rig.store.erase("/db/a");
  rig.settle();
  EXPECT_EQ(watcher.events(), (Lines{"delete /a/issues/1", "delete /a/issues/2",
                                     "update /b/issues/1", "update /b/issues/2"}));
}

TEST(FromViews, WhatStaysBelowADocumentThatLeavesIsSentAgain) {
  Rig rig;
  found_teams(rig);
  rig.store.put("/db/a/issues/1/issues/");
  rig.store.put("/db/a/issues/1/issues/x", R"({"open":true})");
  rig.store.put("/db/a/issues/1/issues/y", "{}");
  queries::QueryText text{.filter = R"({"open":true})", .from = "/**/issues/"};
  const Received& all = rig.join(view_of(text));
  text.limit = "10";
  const Received& window = rig.join(view_of(text));
  rig.store.put("/db/a/issues/1", "{}");
  rig.settle();
  EXPECT_EQ(all.events(), (Lines{"delete /a/issues/1", "update /a/issues/1/issues/x"}));
  EXPECT_EQ(window.events(), all.events());
}

TEST(LivePages, HaveOnlyWhatLiesPastTheirPosition) {
  Rig rig;
  rig.store.put("/db/d", "{}");
  const Received& rest = rig.join(view_of().starting_after("b"));
  const Received& page = rig.join(view_of({.limit = "1"}).starting_after("b"));
  for (const std::string name : {"a", "b", "c"}) rig.store.put("/db/" + name, "{}");
  rig.store.erase("/db/a");
  rig.settle();
  EXPECT_EQ(rest.events(), Lines{"update /c"});
  EXPECT_EQ(page.events(), (Lines{"delete /d", "update /c"}));
}

}  // namespace
}  // namespace owl::streams
