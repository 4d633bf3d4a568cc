#include <fmt/core.h>

#include "tests/streams/rig.hpp"

namespace owl::streams {
namespace {

using namespace std::chrono_literals;

// On `slow_text` it backtracks too long for an event loop, and then matches by its second branch.
View costly_view(int number = 0, const rules::Permit& permit = {}) {
  return view_of({.filter = fmt::format(R"({{"s":{{"$regex":"^(a+)+(x{})?$|!"}}}})", number)},
                 permit);
}
constexpr std::string_view slow_text = R"({"s":"aaaaaaaaaaaaaaa!"})";
constexpr std::string_view quick_text = R"({"s":"a"})";

TEST(FallingBehind, ACostlyViewWaitsAloneAndLosesNothing) {
  Rig rig;
  std::vector<Received*> costly(20);
  for (int n = 0; n < 20; ++n) costly[n] = &rig.join(costly_view(n), "mallory");
  const Received& own_cheap = rig.join(view_of({.fields = "s"}), "mallory");
  const Received& other = rig.join(view_of(), "bob");
  for (const auto& [path, text] :
       {std::pair("/db/a", quick_text), {"/db/b", slow_text}, {"/db/c", quick_text}}) {
    rig.store.put(path, text);
    rig.run_loop();
  }
  const Lines all{"update /a", "update /b", "update /c"};
  EXPECT_EQ(other.events(), all);
  EXPECT_EQ(own_cheap.events(), all);
  EXPECT_EQ(costly.back()->events(), Lines{"update /a"});
  EXPECT_EQ(rig.topic.scheduler().lagging_views(), 20U);
  ASSERT_EQ(rig.jobs.size(), 1U);
  EXPECT_EQ(rig.jobs.front().user, "mallory");

  rig.settle();
  for (const Received* watcher : costly) EXPECT_EQ(watcher->events(), all);
  EXPECT_EQ(rig.topic.scheduler().lagging_views(), 0U);
}

TEST(FallingBehind, LoopTimeIsChargedAndAUserOverQuotaGoesToTheWorkers) {
  Rig rig;
  rig.tick = 1us;
  rig.over_quota = {"mallory"};
  const Received& over = rig.join(view_of({.fields = "s"}), "mallory");
  rig.join(view_of(), "bob");
  rig.store.put("/db/a", "{}");
  rig.run_loop();
  EXPECT_GT(rig.charged["bob"], 0us);
  EXPECT_EQ(rig.charged["mallory"], 0us);
  EXPECT_EQ(over.events(), Lines{});
  rig.settle();
  EXPECT_EQ(over.events(), Lines{"update /a"});
}

TEST(FallingBehind, SharingAViewWithABusyUserDoesNotSlowIt) {
  Rig rig;
  rig.over_quota = {"mallory"};
  rig.join(view_of(), "mallory");
  const Received& other = rig.join(view_of(), "zoe");
  rig.store.put("/db/a", "{}");
  rig.run_loop();
  EXPECT_EQ(other.events(), Lines{"update /a"});
  EXPECT_EQ(rig.changes_tested(), 1U);
}

TEST(FallingBehind, ANewcomerIsNotSentWhatItsOpeningHas) {
  Rig rig;
  const Received& early = rig.join(costly_view());
  rig.store.put("/db/a", slow_text);
  const Received& late = rig.join(costly_view());
  rig.store.put("/db/b", quick_text);
  rig.settle();
  EXPECT_EQ(early.events(), (Lines{"update /a", "update /b"}));
  EXPECT_EQ(late.events(), Lines{"update /b"});
}

TEST(FallingBehind, AViewIsDismissedOnceAChangeHasWaitedAMinute) {
  Rig rig;
  const Received& costly = rig.join(costly_view(), "mallory");
  const Received& other = rig.join(view_of(), "bob");
  rig.store.put("/db/a", slow_text);
  rig.run_loop();
  rig.store.put("/db/b", slow_text);
  rig.run_loop();
  rig.time += 61s;
  rig.store.put("/db/c", quick_text);
  rig.settle();
  EXPECT_EQ(costly.events(), Lines{"update /a"});
  EXPECT_EQ(costly.ending,
            "The query is too costly to keep up with the writes: it fell 60 seconds behind");
  EXPECT_EQ(other.events().size(), 3U);
  EXPECT_EQ(other.ending, "");

  const Received& again = rig.join(costly_view(), "mallory");
  rig.store.put("/db/d", slow_text);
  rig.settle();
  EXPECT_EQ(again.events(), Lines{"update /d"});
}

TEST(FallingBehind, AViewIsDismissedOnceItsBacklogIsFull) {
  Rig rig;
  const Received& costly = rig.join(costly_view(), "mallory");
  const Received& other = rig.join(view_of(), "bob");
  rig.store.put("/db/a", slow_text);
  rig.run_loop();
  std::size_t sent = 0;
  for (; costly.ending.empty() && sent < 100; ++sent) {
    const auto earlier = rig.store.snapshot();
    rig.store.put("/db/b", quick_text);
    const store::CommitRef commit = rig.store.publish_all().front();
    Delivery huge{.weight = most_waiting_load, .earlier = earlier};
    huge.add(commit, commit->changes.front());
    rig.topic.post(std::move(huge));
    rig.run_loop();
  }
  EXPECT_EQ(sent, 6U) << "a delivery counts for a quarter of the limit at most";
  EXPECT_TRUE(costly.ending.ends_with("too many changes behind"));
  EXPECT_EQ(other.events().size(), 1 + sent);
  rig.settle();
  EXPECT_EQ(costly.events(), Lines{}) << "nothing follows a dismissal";
  EXPECT_EQ(rig.topic.scheduler().lagging_views(), 0U);
}

TEST(FallingBehind, APatternThatNeverEndsDismissesItsViewAfterTheEarlierEvents) {
  Rig rig;
  const Received& watcher = rig.join(costly_view());
  rig.store.put("/db/a", quick_text);
  rig.store.put("/db/b", R"({"s":")" + std::string(60, 'a') + "!\"}");
  rig.store.put("/db/c", quick_text);
  rig.settle();
  EXPECT_EQ(watcher.events(), Lines{"update /a"});
  EXPECT_TRUE(watcher.ending.ends_with("is too costly to match"));
}

TEST(FallingBehind, NewRulesBreakAViewOffExactlyWhereTheyTookEffect) {
  Rig rig;
  const std::string_view everything = R"([{"match":"/db/**","read":true}])";
  const Received& watcher = rig.join(costly_view(0, testing::permit_under(everything, "alice")));
  rig.store.put("/db/a", slow_text);
  rig.publish();
  rig.topic.post(Topic::NewRules{rules_of(everything), {{rig.store.snapshot()}}});
  rig.store.put("/db/b", quick_text);
  rig.run_loop();
  EXPECT_EQ(watcher.ending, "");
  rig.settle();
  EXPECT_EQ(watcher.events(), Lines{"update /a"});
  EXPECT_EQ(watcher.ending, "break");
}

TEST(FallingBehind, AViewThatNobodyWatchesAnyMoreIsNotMatched) {
  Rig rig;
  const Received& watcher = rig.join(costly_view());
  for (const char* path : {"/db/a", "/db/b", "/db/c"}) {
    rig.store.put(path, slow_text);
    rig.run_loop();
  }
  rig.topic.post(Topic::Leave{watcher.id});
  rig.settle();
  EXPECT_EQ(rig.changes_tested(), 1U) << "only the turn that had begun";
  EXPECT_EQ(watcher.events(), Lines{});
}

TEST(FallingBehind, AHugeCommitIsMatchedInSlicesOffTheLoopAndSentWhole) {
  Rig rig;
  rig.tick = 10us;
  const Received& watcher = rig.join(view_of());
  rig.store.put_many("/db/", 3000, "{}");
  rig.run_loop();
  EXPECT_EQ(rig.changes_tested(), 0U);
  rig.run_job();
  EXPECT_GT(rig.changes_tested(), 0U);
  EXPECT_LT(rig.changes_tested(), 1000U);
  rig.settle();
  EXPECT_EQ(watcher.frames.size(), 1U);
  EXPECT_EQ(watcher.events().size(), 3000U);
}

TEST(FallingBehind, AWindowRefillsOnAWorkerFromTheSnapshotOfItsCommit) {
  Rig rig;
  for (int n = 100; n < 200; ++n) rig.store.put(fmt::format("/db/{}", n), "{}");
  const Received& window = rig.join(view_of({.limit = "1"}));
  rig.settle();
  Lines expected;
  for (int n = 100; n < 199; ++n) {
    rig.store.erase(fmt::format("/db/{}", n));
    expected.push_back(fmt::format("delete /{}", n));
    expected.push_back(fmt::format("update /{}", n + 1));
  }
  rig.run_loop();
  EXPECT_EQ(window.events().size(), 2U * 65) << "as far as its spare rows go";
  rig.settle();
  EXPECT_EQ(window.events(), expected);
}

TEST(FallingBehind, ClosingATopicDismissesThoseWhoAreStillJoining) {
  Rig rig;
  const Received& joined = rig.join(view_of());
  rig.run_loop();
  const Received& joining = rig.join(view_of());
  EXPECT_EQ(rig.topic.load_taken(), least_load);
  rig.topic.close(Error{Errc::unavailable, "overrun"});
  EXPECT_EQ(joined.ending, "overrun");
  EXPECT_EQ(joining.ending, "overrun");
}

TEST(FallingBehind, OneWriteMakesABoundedAmountOfFramesForAUser) {
  constexpr std::size_t document_bytes = FrameCache::most_unsent_bytes / 8;
  Rig rig;
  std::vector<Received*> watchers(10);
  for (std::size_t n = 0; n < watchers.size(); ++n)
    watchers[n] = &rig.join(view_of({.fields = fmt::format("s,x{}", n)}));
  rig.store.put("/db/a", R"({"s":")" + std::string(document_bytes, 'x') + "\"}");
  rig.settle();
  const auto is_served = [](const Received* watcher) { return !watcher->frames.empty(); };
  EXPECT_EQ(std::ranges::count_if(watchers, is_served), 8);
  for (const Received* watcher : watchers)
    EXPECT_EQ(watcher->ending.find("unsent events") == std::string::npos, is_served(watcher));
}

}  // namespace
}  // namespace owl::streams
