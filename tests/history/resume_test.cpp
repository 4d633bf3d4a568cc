// What a stream is sent when it resumes, and what that costs.

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "engine/streams/frames.hpp"
#include "engine/streams/missed_deletes.hpp"
#include "engine/streams/opening.hpp"
#include "tests/history/fixture.hpp"

namespace owl::testing {
namespace {

using streams::Depth;
using streams::Ids;
using streams::View;
using ::testing::HasSubstr;
using ::testing::Not;
using ::testing::StartsWith;

constexpr std::string_view only_ones_are_read = R"([{"match":"/**","read":{"n":1}}])";

View view_of(std::string_view target, Ids ids = Ids::revision, const std::string& filter = {},
             const rules::Permit& permit = {}) {
  const queries::Query query = value_of(queries::Query::parse({.filter = filter}));
  return {{{path(target)}}, Depth::one, ids, query, permit};
}

std::size_t count_in(std::string_view frames, std::string_view text) {
  std::size_t count = 0;
  for (std::size_t at = frames.find(text); at != std::string_view::npos;
       at = frames.find(text, at + 1)) {
    ++count;
  }
  return count;
}

class Resuming : public WithHistory {
 protected:
  Result<std::string> resume(const View& view, std::uint64_t cursor, Client& client) {
    const queries::Indexes indexes(*store);
    const streams::Opening opening =
        value_of(streams::open(*store, *journal, indexes, {.watched = {view}, .cursor = cursor},
                               {store->snapshot(), clock.now()}, {}));
    for (std::string frames;;) {
      const Result<Source::Slice> slice = client.run([&] { return opening.events->next(); });
      if (!slice) return slice.error();
      frames += slice->bytes;
      if (slice->last) return frames;
    }
  }

  // The frames from testing every commit after the cursor. It fails where a stream would reset.
  Result<std::string> replay_whole_log(const View& view, store::Revision cursor) {
    history::HistoryReader reader(*journal);
    streams::ReplayMatcher matcher(store->snapshot(), reader, view);
    std::string frames;
    for (const store::CommitRef& each : commits) {
      if (each->revision <= cursor) continue;
      const Result<std::vector<streams::Event>> events = matcher.follow(*each);
      if (!events) return events.error();
      frames += streams::frames_of(*events, *each, view);
    }
    return frames + ready();
  }

  View random_view() {
    std::vector<streams::Target> targets(1 + random() % 3);
    for (streams::Target& target : targets) {
      target.path = random_path(4);
      if (target.path.is_collection() && random() % 4 == 0) target.interval = {"a.", "a1"};
    }
    const rules::Permit permit =
        random() % 3 == 0 ? permit_under(only_ones_are_read, "bob") : rules::Permit();
    if (random() % 5 == 0) return view_of("/a", Ids::revision, R"({"n":{"$gt":0}})", permit);
    return {targets, random() % 2 == 0 ? Depth::one : Depth::all, Ids::revision, {}, permit};
  }

  std::string ready() const {
    std::string frame;
    streams::append_ready(frame, store->visible_revision());
    return frame;
  }

  std::uint64_t now() const { return static_cast<std::uint64_t>(clock.now()); }
};

TEST_P(Resuming, SendsWhatAReplayOfTheWholeLogWould) {
  churn(400, 5);
  finish_writing();
  std::size_t events = 0;
  for (int round = 0; round < 80; ++round) {
    const View view = random_view();
    const std::size_t missed = random() % (round % 2 == 0 ? commits.size() : 30);
    const store::Revision cursor = commits[commits.size() - 1 - missed]->revision;
    Client client;
    const std::string frames = value_of(resume(view, cursor, client));
    if (const Result<std::string> expected = replay_whole_log(view, cursor)) {
      ASSERT_EQ(frames, *expected) << "round " << round;
      events += count_in(frames, "event: ") - 1;
    } else {
      ASSERT_THAT(frames, HasSubstr("event: reset")) << "round " << round;
    }
  }
  EXPECT_GT(events, 200);
}

TEST_P(Resuming, DoesNotPayForWritesElsewhere) {
  put("/quiet");
  put("/quiet/owl", R"({"n":1})");
  put("/quiet/gone", R"({"n":1})");
  put("/busy");
  put("/busy/still", R"({"n":1})");
  const store::Revision cursor = put("/busy/moved", R"({"n":1})");
  const std::uint64_t time = now();
  write_many("/busy", 5000, 5);
  put("/busy/moved", R"({"n":1,"moved":true})");
  erase("/quiet/gone");
  write_many("/busy", 5000, 5);
  finish_writing();

  const rules::Permit permit = permit_under(only_ones_are_read, "bob");
  const struct {
    View view;
    std::size_t updates;
    std::size_t deletes;
  } cases[] = {
      {view_of("/busy/still"), 0, 0},
      {view_of("/busy/absent"), 0, 0},
      {view_of("/busy/moved"), 1, 0},
      {view_of("/busy/moved", Ids::revision, {}, permit), 1, 0},
      {view_of("/quiet"), 0, 1},
      {view_of("/quiet", Ids::revision, R"({"n":1})", permit), 0, 1},
      {view_of("/quiet", Ids::time), 1, 1},
      {view_of("/busy/still", Ids::time), 1, 0},
  };
  for (const auto& [view, updates, deletes] : cases) {
    SCOPED_TRACE(view.anchor().key());
    Client client;
    const std::string frames =
        value_of(resume(view, view.ids() == Ids::time ? time : cursor, client));
    EXPECT_EQ(count_in(frames, "event: update"), updates);
    EXPECT_EQ(count_in(frames, "event: delete"), deletes);
    EXPECT_EQ(count_in(frames, "event: reset"), 0);
    EXPECT_LT(client.examined(), 100);
    // A restart leaves the caches cold.
    EXPECT_LE(client.worker_jobs, GetParam() == Medium::restarted ? 3 : 0);
  }
}

TEST_P(Resuming, ReadsNoHistoryForAnUnchangedSubtree) {
  put("/quiet");
  put("/busy");
  write_many("/quiet", 200);
  finish_writing();
  const store::Revision cursor = put("/quiet/owl", "{}");
  write_many("/busy", 200);

  Client client;
  EXPECT_EQ(value_of(resume(view_of("/quiet"), cursor, client)), ready());
  EXPECT_EQ(client.examined(), 0);
  EXPECT_EQ(client.worker_jobs, 0);
}

TEST_P(Resuming, CostsEachOfManySubscribersOnlyItsOwnChanges) {
  const store::Revision cursor = put("/db");
  for (int round = 0; round < 4; ++round) write_many("/db", 500);
  finish_writing();

  for (int number = 0; number < 500; number += 7) {
    Client client;
    const std::string frames =
        value_of(resume(view_of(fmt::format("/db/{}", number)), cursor, client));
    ASSERT_EQ(count_in(frames, "event: update"), 4);
    ASSERT_LT(client.examined(), 25);
  }
}

TEST_P(Resuming, LeavesALongReplayToWorkers) {
  const store::Revision cursor = put("/db");
  write_many("/db", 1500, 1, R"({"n":1})");
  write_many("/db", 1500, 1500, R"({"n":2})");
  write_many("/db", 1500, 1500, R"({"n":1})");
  finish_writing();

  const View view = view_of("/db", Ids::revision, {}, permit_under(only_ones_are_read, "bob"));
  Client client;
  const std::string frames = value_of(resume(view, cursor, client));
  EXPECT_EQ(count_in(frames, "event: update"), 3000);
  EXPECT_EQ(count_in(frames, "event: delete"), 1500);
  EXPECT_GT(client.worker_jobs, 0);
  // The index is searched on the loop, but few of the commits that it names are read there.
  EXPECT_LT(client.examined_on_a_loop, 4500 + 500);
}

TEST_P(Resuming, FindsWhatAWideCommitReplaced) {
  put("/db");
  write_many("/db", 200, 200, R"({"n":1})");
  write_many("/db", 100, 100, R"({"n":0})");
  const store::Revision cursor = store->visible_revision();
  write_many("/db", 200, 200, R"({"n":2})");
  finish_writing();

  Client client;
  const View view = view_of("/db", Ids::revision, R"({"n":1})");
  const std::string frames = value_of(resume(view, cursor, client));
  EXPECT_EQ(count_in(frames, "event: delete"), 100);
  EXPECT_THAT(frames, HasSubstr(R"("/100")"));
  EXPECT_THAT(frames, Not(HasSubstr(R"("/99")")));
}

TEST_P(Resuming, StopsOnceItsClientHasLeft) {
  const store::Revision cursor = put("/db");
  write_many("/db", 10);
  Client client;
  client.request.cancel();
  const Result<std::string> frames = resume(view_of("/db"), cursor, client);
  ASSERT_FALSE(frames);
  EXPECT_EQ(frames.error().message, cancelled().message);
  EXPECT_EQ(client.examined(), 0);
}

INSTANTIATE_TEST_SUITE_P(Journals, Resuming, every_medium(), name_of_medium);

using ResumingByTime = Resuming;

TEST_P(ResumingByTime, StartsAfreshAfterTooManyDeletes) {
  put("/db");
  put("/db/owl", "{}");
  const std::uint64_t time = now();
  const std::string padding(8000, 'x');
  for (std::size_t bytes = 0; bytes < streams::MissedDeletes::most_bytes_held;
       bytes += 2 * padding.size()) {
    const store::Path name = path("/db").child(padding + std::to_string(bytes));
    store->write([&](store::Draft& draft) { return testing::put(draft, name, "{}"); });
    store->write([&](store::Draft& draft) { return testing::erase(draft, name); });
    commit();
  }

  Client client;
  const std::string frames = value_of(resume(view_of("/db", Ids::time), time, client));
  EXPECT_THAT(frames, StartsWith("event: delete\ndata: \"/\""));
  EXPECT_EQ(count_in(frames, "event: delete"), 1);
  EXPECT_EQ(count_in(frames, "event: update"), 1);
}

INSTANTIATE_TEST_SUITE_P(Journals, ResumingByTime, ::testing::Values(Medium::memory),
                         name_of_medium);

}  // namespace
}  // namespace owl::testing
