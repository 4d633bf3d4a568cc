#include "engine/streams/feed_index.hpp"

#include <fmt/core.h>

#include "tests/streams/rig.hpp"

namespace owl::streams {
namespace {

std::string owner(int number) {
  return fmt::format(R"({{"owner":"u{}"}})", number);
}

TEST(FeedIndex, AWriteIsTestedAgainstOneOf2000Windows) {
  Rig rig;
  std::vector<Received*> watchers(2000);
  for (int n = 0; n < 2000; ++n)
    watchers[n] = &rig.join(view_of({.filter = owner(n), .sort = "-t", .limit = "20"}));
  rig.settle();

  rig.store.put("/db/a", owner(7));
  rig.run_loop();
  EXPECT_EQ(rig.changes_tested(), 1U);
  rig.store.put("/db/a", owner(8));
  rig.store.put("/db/b", owner(-1));
  rig.run_loop();
  EXPECT_EQ(rig.changes_tested(), 3U) << "the window that it leaves, and the one that it enters";
  EXPECT_EQ(watchers[7]->events(), (Lines{"update /a", "delete /a"}));
  EXPECT_EQ(watchers[8]->events(), Lines{"update /a"});

  rig.store.erase("/db/");
  rig.run_loop();
  for (const Received* watcher : watchers) EXPECT_EQ(watcher->events().back(), "delete /");
}

TEST(FeedIndex, AHugeCommitIsLookedUpOnAWorkerAndEachViewSeesOnlyItsOwnChanges) {
  Rig rig;
  std::vector<Received*> watchers(50);
  for (int n = 0; n < 50; ++n) watchers[n] = &rig.join(view_of({.filter = owner(n)}));
  rig.store.write([](store::Draft& draft) {
    for (int n = 0; n < 2000; ++n)
      draft.create(testing::path(fmt::format("/db/{}", n)), owner(n % 50), "alice");
    return Status();
  });
  rig.run_loop();
  EXPECT_EQ(rig.jobs.size(), 1U);
  EXPECT_EQ(rig.changes_tested(), 0U);
  rig.settle();
  EXPECT_EQ(rig.changes_tested(), 2000U);
  for (const Received* watcher : watchers) EXPECT_EQ(watcher->events().size(), 40U);
}

TEST(FeedIndex, ADocumentUnderSeveralOfAViewsKeysComesOnce) {
  Rig rig;
  const Received& watcher = rig.join(view_of({.filter = R"({"tags":{"$in":[1,2]}})"}));
  rig.store.put("/db/a", R"({"tags":[2,1]})");
  rig.store.put("/db/b", R"({"tags":[3]})");
  rig.store.put("/db/c", R"({"tags":1})");
  rig.settle();
  EXPECT_EQ(watcher.events(), (Lines{"update /a", "update /c"}));
  EXPECT_EQ(rig.changes_tested(), 2U);
}

TEST(FeedIndex, AWriteIsTestedOnlyAgainstTheRangesThatItIsIn) {
  Rig rig;
  std::vector<Received*> watchers(100);
  for (int n = 0; n < 100; ++n) {
    const std::string range = fmt::format(R"({{"n":{{"$gte":{},"$lt":{}}}}})", n, n + 1);
    watchers[n] = &rig.join(view_of({.filter = range}));
  }
  rig.store.put("/db/a", R"({"n":7})");
  rig.store.put("/db/a", R"({"n":"7"})");
  rig.settle();
  EXPECT_EQ(rig.changes_tested(), 2U);
  EXPECT_EQ(watchers[7]->events(), (Lines{"update /a", "delete /a"}));

  rig.store.put("/db/b", R"({"n":[-1,500]})");
  rig.settle();
  EXPECT_EQ(watchers[50]->events(), Lines{"update /b"}) << "each item meets one bound";
}

TEST(FeedIndex, AFieldIsFiledApartUnderEachCollation) {
  Rig rig;
  const std::string filter = R"({"tag":"owl"})";
  const Received& plain = rig.join(view_of({.filter = filter}));
  const Received& caseless =
      rig.join(view_of({.filter = filter, .collation = R"({"locale":"en","strength":2})"}));
  rig.store.put("/db/a", R"({"tag":"OWL"})");
  rig.store.put("/db/b", R"({"tag":"owl"})");
  rig.store.put("/db/c", R"({"tag":"bat"})");
  rig.settle();
  EXPECT_EQ(plain.events(), Lines{"update /b"});
  EXPECT_EQ(caseless.events(), (Lines{"update /a", "update /b"}));
  EXPECT_EQ(rig.changes_tested(), 3U);
}

TEST(FeedIndex, OneUserCannotUseUpTheFields) {
  FeedIndex index(testing::path("/db/"));
  const auto add = [&](FeedId id, const std::string& user) {
    index.add(id, view_of({.filter = fmt::format(R"({{"f{}":1}})", id)}), user);
  };
  const auto unfiled = [&] { return index.concerned({}).size(); };
  for (FeedId id = 0; id < 100; ++id) add(id, "mallory");
  EXPECT_EQ(unfiled(), 100 - FeedIndex::most_fields_per_user);
  for (FeedId id = 100; id < 200; ++id) add(id, std::to_string(id));
  EXPECT_EQ(unfiled(), 200 - FeedIndex::most_fields);

  for (FeedId id = 0; id < 200; ++id) index.remove(id);
  add(200, "mallory");
  EXPECT_EQ(unfiled(), 0U);
}

}  // namespace
}  // namespace owl::streams
