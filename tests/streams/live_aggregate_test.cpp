#include "engine/streams/live_aggregate.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "base/request_context.hpp"
#include "engine/streams/aggregate_events.hpp"
#include "tests/streams/rig.hpp"

namespace owl::streams {
namespace {

std::size_t documents_searched() {
  return RequestContext::current().profile().documents_examined;
}

std::string count_row(int count) {
  return fmt::format(R"({{"group":{{}},"values":{{"count":{}}}}})", count);
}

// Writes `count` documents, whose `n` is their number and whose `team` is that modulo 100.
void put_numbered(Rig& rig, const std::string& collection, int count) {
  rig.store.write([&](store::Draft& draft) {
    for (int n = 0; n < count; ++n) {
      draft.create(testing::path(collection + std::to_string(n)),
                   fmt::format(R"({{"n":{},"team":{}}})", n, n % 100), "alice");
    }
    return Status();
  });
}

TEST(LiveAggregate, AWriteCostsOneTestAndNoSearchAmong100) {
  Rig rig;
  put_numbered(rig, "/db/", 500);
  std::vector<Received*> watchers(100);
  for (int n = 0; n < 100; ++n) {
    const std::string filter = fmt::format(R"({{"team":{}}})", n);
    watchers[n] = &rig.join(view_of({.filter = filter, .aggregate = "count,min(n)"}));
  }
  rig.settle();
  const std::size_t searched = documents_searched();
  ASSERT_GT(searched, 0U);

  rig.store.erase("/db/7");
  rig.run_loop();
  EXPECT_EQ(watchers[7]->data(), Lines{R"j({"group":{},"values":{"count":4,"min(n)":107}})j"});
  EXPECT_EQ(rig.changes_tested(), 1U);
  EXPECT_EQ(documents_searched(), searched);
  EXPECT_TRUE(rig.jobs.empty());
}

TEST(LiveAggregate, AnUpdateIsTestedOnlyAgainstThoseThatReadAMemberThatItChanges) {
  Rig rig;
  rig.store.put("/db/a", R"({"f1":{"n":1},"f2":{"n":1},"title":"Owls"})");
  std::vector<Received*> watchers(100);
  for (int n = 0; n < 100; ++n) {
    watchers[n] = &rig.join(view_of({.filter = R"({"$or":[{"hidden":null},{"pinned":true}]})",
                                     .aggregate = fmt::format("sum(f{}.n)", n)}));
  }
  rig.store.put("/db/a", R"({"title":"Bats","f2":{"n":1},"f1":{"n":5}})");
  rig.settle();
  EXPECT_EQ(rig.changes_tested(), 1U);
  EXPECT_EQ(watchers[1]->data(), Lines{R"j({"group":{},"values":{"sum(f1.n)":5}})j"});

  rig.store.put("/db/a", R"({"title":"Bats","f2":{"n":1},"f1":{"n":5},"hidden":true})");
  rig.settle();
  EXPECT_EQ(watchers[2]->data(), Lines{R"j({"group":{},"values":{"sum(f2.n)":0}})j"});
}

TEST(LiveAggregate, ALongFirstSearchEndsItOnlyIfAChangeWaits) {
  for (const bool is_written : {false, true}) {
    Rig rig;
    const Received& watcher = rig.join(view_of({.aggregate = "count"}));
    if (is_written) rig.store.put("/db/a", "{}");
    rig.tick = 2 * Backlog::most_delay;
    rig.settle();
    EXPECT_EQ(watcher.ending.empty(), !is_written) << watcher.ending;
  }
}

TEST(LiveAggregate, EachCommitOfABurstHasItsOwnEventsUnlessItChangesNoRow) {
  Rig rig;
  const Received& watcher = rig.join(view_of({.aggregate = "count", .group = "team"}));
  rig.store.put("/db/a", R"({"team":1})");
  rig.store.put("/db/a", R"({"team":1,"title":"Owls"})");
  rig.store.put("/db/a", R"({"team":2})");
  rig.store.erase("/db/");
  rig.settle();
  EXPECT_EQ(watcher.data(),
            (Lines{R"({"group":{"team":1},"values":{"count":1}})", R"({"team":1})",
                   R"({"group":{"team":2},"values":{"count":1}})", R"({"team":2})"}));
}

TEST(LiveAggregate, NewcomersGetTheRowsOfTheirOwnStartsFromOneSearch) {
  Rig rig;
  put_numbered(rig, "/db/", 300);
  const std::size_t searched = documents_searched();
  const Received& first = rig.join(view_of({.aggregate = "count"}));
  rig.store.put("/db/a", "{}");
  const Received& second = rig.join(view_of({.aggregate = "count"}), "bob");
  const Received& third = rig.join(view_of({.aggregate = "count"}), "vera");
  rig.store.put("/db/b", "{}");
  rig.run_loop();
  EXPECT_FALSE(first.first_rows) << "the search waits for a worker, and the writes for the search";

  rig.settle();
  EXPECT_EQ(documents_searched() - searched, 300U);
  EXPECT_EQ(first.first_rows->front().text, count_row(300));
  EXPECT_EQ(first.data(), (Lines{count_row(301), count_row(302)}));
  EXPECT_EQ(second.first_rows->front().text, count_row(301));
  EXPECT_EQ(second.data(), Lines{count_row(302)});
  EXPECT_EQ(third.first_rows, second.first_rows);
}

TEST(LiveAggregate, ABreakCarriesTheRowsFromBeforeTheNextWrite) {
  Rig rig;
  const Received& leaving = rig.join(view_of({.aggregate = "count"}));
  const Received& staying = rig.join(view_of({.aggregate = "count"}), "bob");
  rig.store.put("/db/a", "{}");
  rig.publish();
  rig.topic.post(Topic::Interrupt{leaving.id, {{rig.store.snapshot()}}});
  rig.store.put("/db/b", "{}");
  rig.settle();
  EXPECT_EQ(leaving.data(), Lines{count_row(1)});
  ASSERT_EQ(leaving.ending, "break");
  EXPECT_EQ(leaving.rows_at_break->front().text, count_row(1));
  EXPECT_EQ(staying.data(), (Lines{count_row(1), count_row(2)}));
}

TEST(LiveAggregate, AnAncestorsDeletionIsRetractedOnAWorkerWithoutANewSearch) {
  Rig rig;
  for (const std::string team : {"/db/a", "/db/b"}) {
    rig.store.put(team, "{}");
    rig.store.put(team + "/issues/");
    put_numbered(rig, team + "/issues/", 1500);
  }
  const Received& watcher = rig.join(view_of({.from = "/*/issues/", .aggregate = "count"}));
  rig.settle();
  const std::size_t searched = documents_searched();
  rig.store.erase("/db/a");
  rig.run_loop();
  EXPECT_EQ(watcher.data(), Lines{});
  rig.settle();
  EXPECT_EQ(watcher.data(), Lines{count_row(1500)});
  EXPECT_EQ(documents_searched(), searched);
}

TEST(LiveAggregate, SearchesAgainOnlyOnceAMinimumHasLostItsReserve) {
  Rig rig;
  const auto text_of = [](int n) { return fmt::format("{}{}", n, std::string(30'000, 'x')); };
  for (int n = 10; n < 60; ++n)
    rig.store.put(fmt::format("/db/{}", n), fmt::format(R"({{"s":"{}"}})", text_of(n)));
  const Received& watcher = rig.join(view_of({.aggregate = "min(s)"}));
  rig.settle();
  const std::size_t searched = documents_searched();
  for (int n = 10; n < 59; ++n) rig.store.erase(fmt::format("/db/{}", n));
  rig.settle();

  const Lines rows = watcher.data();
  ASSERT_EQ(rows.size(), 49U);
  for (int n = 11; n < 60; ++n) EXPECT_NE(rows[n - 11].find(text_of(n)), std::string::npos) << n;
  EXPECT_GT(documents_searched(), searched);
  EXPECT_LT(documents_searched(), searched + 100);
}

TEST(LiveAggregate, EndsPastTheLimitOnGroups) {
  Rig rig;
  put_numbered(rig, "/db/", LiveAggregate::most_groups);
  const View view = view_of({.aggregate = "count", .group = "n"});
  const Received& early = rig.join(view);
  rig.store.put("/db/more", R"({"n":-1})");
  rig.settle();
  EXPECT_EQ(early.first_rows->size(), LiveAggregate::most_groups);
  EXPECT_THAT(early.ending, ::testing::HasSubstr("at most 10000 groups"));

  const Received& late = rig.join(view);
  rig.settle();
  EXPECT_FALSE(late.first_rows);
  EXPECT_EQ(late.ending, early.ending);
}

TEST(AggregateEvents, AreTheDifferenceWithTheIdOnTheLast) {
  using Rows = std::vector<AggregateRow>;
  const auto held = std::make_shared<const Rows>(
      Rows{{"1", "a", "a=1"}, {"2", "B", "B=1"}, {"3", "c", "c=1"}, {"5", "e", "e=1"}});
  const auto wanted = std::make_shared<const Rows>(
      Rows{{"1", "a", "a=1"}, {"2", "b", "b=1"}, {"3", "c", "c=2"}, {"4", "d", "d=1"}});
  AggregateEvents events(held, std::make_shared<AggregateRowsRef>(wanted), no_id, 9);
  EXPECT_EQ(events.next()->bytes,
            "event: delete\ndata: B\n\nevent: update\ndata: b=1\n\nevent: update\ndata: c=2\n\n"
            "event: update\ndata: d=1\n\nevent: delete\ndata: e\nid: 9\n\n");
}

}  // namespace
}  // namespace owl::streams
