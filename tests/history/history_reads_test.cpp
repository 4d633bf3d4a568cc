// Which reads of history an event loop answers itself, and which it leaves to a worker.

#include <algorithm>
#include <variant>

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "document/json/parse.hpp"
#include "engine/operations/executor.hpp"
#include "tests/history/fixture.hpp"

namespace owl::testing {
namespace {

using ops::Verb;
using ::testing::HasSubstr;

class HistoryReads : public WithHistory {
 protected:
  HistoryReads() { put("/db"); }

  ops::Operation operation_on(std::string_view target, Verb verb,
                              std::optional<store::Revision> version = {}) {
    return {.verb = verb,
            .path = path(target),
            .user = "alice",
            .authorizer = authorizer_of(*store, "alice"),
            .selection = std::make_shared<ops::Selection>(),
            .version = version};
  }

  Result<ops::Outcome> execute(const ops::Operation& operation, Client& client) {
    const queries::Indexes indexes(*store);
    const ops::Context context{
        *store,
        indexes,
        *journal,
        clock,
        {value_of(schema::Schema::compile(value_of(json::parse("{}")))), 4 << 20}};
    return client.run([&] { return ops::execute(operation, context).result; });
  }

  std::string version_of(std::string_view target, store::Revision revision, Client& client) {
    const ops::Operation get = operation_on(target, Verb::get, revision);
    return std::get<ops::Document>(value_of(execute(get, client))).json;
  }

  // How many entries the list has.
  std::ptrdiff_t list(const ops::Operation& operation, Client& client) {
    ops::Content content = std::get<ops::Listing>(value_of(execute(operation, client))).content;
    while (content.rest) {
      EXPECT_TRUE(content.rest->blocks());
      const Source::Slice slice = value_of(content.rest->next());
      content.bytes += slice.bytes;
      if (slice.last) content.rest.reset();
    }
    EXPECT_TRUE(json::parse(content.bytes));
    return std::ranges::count(content.bytes, '{');
  }
};

TEST_P(HistoryReads, NeedNoWorkerIfSmallAndInMemory) {
  const store::Revision first = put("/db/owl", R"({"n":1})");
  write_many("/db", 2000);
  const store::Revision between = store->visible_revision();
  put("/db/owl", R"({"n":2})");
  erase("/db/owl");
  finish_writing();

  const auto read_all = [&](Client& client) {
    EXPECT_THAT(version_of("/db/owl", first, client), HasSubstr(R"({"n":1})"));
    EXPECT_THAT(version_of("/db/owl", between, client), HasSubstr(R"({"n":1})"));
    EXPECT_EQ(list(operation_on("/db/owl", Verb::list_history), client), 3);
  };
  Client cold;
  read_all(cold);
  EXPECT_EQ(cold.worker_jobs > 0, GetParam() == Medium::restarted);
  Client warm;
  read_all(warm);
  EXPECT_EQ(warm.worker_jobs, 0);
  EXPECT_LT(warm.examined(), 30);

  ASSERT_TRUE(execute(operation_on("/db/owl", Verb::revert, first), warm));
  commit();
  EXPECT_EQ(store->text_at("/db/owl"), R"({"n":1})");
  EXPECT_EQ(warm.worker_jobs, 0);
}

TEST_P(HistoryReads, NeedAWorkerForALargeVersionOrAWideCommit) {
  const store::Revision large = put("/db/large", fmt::format(R"(["{:x<100000}"])", ""));
  write_many("/db", 5000, 5000);
  const store::Revision wide = store->visible_revision();
  finish_writing();

  Client of_large;
  EXPECT_GT(version_of("/db/large", large, of_large).size(), 100'000);
  EXPECT_EQ(of_large.worker_jobs, 1);
  Client of_wide;
  EXPECT_THAT(version_of("/db/7", wide, of_wide), HasSubstr(R"("path":"/7")"));
  EXPECT_EQ(of_wide.worker_jobs, 1);
  EXPECT_EQ(of_wide.examined_on_a_loop, 0);
}

TEST_P(HistoryReads, NeedAWorkerForALongList) {
  for (int version = 0; version < 1500; ++version) store->put("/db/owl", "{}");
  commit();
  finish_writing();

  Client client;
  EXPECT_EQ(list(operation_on("/db/owl", Verb::list_history), client), 1500);
  EXPECT_EQ(client.worker_jobs, 1);
  EXPECT_LT(client.examined_on_a_loop, 200);
}

TEST_P(HistoryReads, ShowOnlyWhatTheRulesAllow) {
  const store::Revision hidden = put("/db/owl", R"({"n":0})");
  const store::Revision shown = put("/db/owl", R"({"n":1})");
  const auto as_bob = [this](Verb verb, std::optional<store::Revision> version = {}) {
    ops::Operation operation = operation_on("/db/owl", verb, version);
    operation.authorizer = authorizer_of(*store, "bob", R"([{"match":"/**","read":{"n":1}}])");
    return operation;
  };
  const auto is_forbidden = [](const Result<ops::Outcome>& outcome) {
    return !outcome && outcome.error().code == Errc::forbidden;
  };
  finish_writing();

  Client client;
  EXPECT_TRUE(execute(as_bob(Verb::get, shown), client));
  EXPECT_TRUE(is_forbidden(execute(as_bob(Verb::get, hidden), client)));
  EXPECT_EQ(list(as_bob(Verb::list_history), client), 1);
  // An old version is only for those who may read the latest too.
  put("/db/owl", R"({"n":2})");
  EXPECT_TRUE(is_forbidden(execute(as_bob(Verb::get, shown), client)));
}

INSTANTIATE_TEST_SUITE_P(Journals, HistoryReads, every_medium(), name_of_medium);

}  // namespace
}  // namespace owl::testing
