#include <gmock/gmock.h>

#include "storage/store/tables.hpp"
#include "tests/operations/fixture.hpp"

namespace owl::ops {
namespace {

constexpr std::string_view needs_title =
    R"({"schemas":[{"match":"/*","schema":{"required":["title"]}}]})";

class Definitions : public Operations {
 public:
  DefinitionChecked define(std::string_view text) {
    return run_for<DefinitionChecked>(make(Verb::put_definition, "/db/", std::string(text)));
  }

  Result<Outcome> read_version(const std::string& user, std::string_view target,
                               store::Revision revision) {
    Operation get = make(Verb::get, target, {}, user);
    get.version = revision;
    return run(get);
  }

  definitions::Definition titled =
      *definitions::Definition::parse(*json::parse(needs_title), "db", {});
};

TEST_F(Definitions, AreRefusedWhileAStoredDocumentBreaksThem) {
  run(make(Verb::put, "/db/a", "{}"));
  const DefinitionChecked refused = define(needs_title);
  EXPECT_TRUE(refused.is_refused);
  ASSERT_EQ(refused.violations.count, 1);
  EXPECT_EQ(refused.violations.examples.front().path, testing::path("/db/a"));

  run(make(Verb::erase, "/db/a"));
  EXPECT_FALSE(define(needs_title).is_refused);
  EXPECT_EQ(refusal_of(make(Verb::put, "/db/a", "{}")).reason, Reason::schema_violation);
}

TEST_F(Definitions, AnAuditMeetsAWriteThatIsStillPending) {
  definitions::Audit audit(store, titled, testing::path("/db/"));
  ASSERT_EQ(audit.run()->count, 0);
  store.put("/db/a", "{}");
  store.write([&](store::Draft& draft) {
    EXPECT_EQ(audit.conclude(draft)->count, 1);
    return Status();
  });
}

TEST_F(Definitions, AnAuditMeetsAWriteThatComesJustBeforeItsCommit) {
  definitions::Audit audit(store, titled, testing::path("/db/"));
  std::vector<std::size_t> counts;
  store.write([&](store::Draft& draft) {
    counts.push_back(audit.conclude(draft)->count);
    if (counts.size() == 1) store.put("/db/a", "{}");
    return Status();
  });
  EXPECT_THAT(counts, ::testing::ElementsAre(0, 1));
}

TEST_F(Definitions, OneThatCannotBeUsedAllowsNothingUntilItIsReplaced) {
  store.write([](store::Draft& draft) {
    store::save_row(draft, definitions::row_of("db"), R"({"fromTheFuture":1})", "alice");
    return Status();
  });
  publish();
  EXPECT_EQ(refusal_of(make(Verb::put, "/db/a", "{}")).code, Errc::forbidden);
  define("{}");
  EXPECT_TRUE(run(make(Verb::put, "/db/a", "{}")));
}

TEST_F(Definitions, MakingAPathAgainGivesNoRightToWhatItHeld) {
  define(testing::tracker_definition);
  run(make(Verb::put, "/db/t", "{}"));
  run(make(Verb::put, "/db/t/issues/"));
  const store::Revision secret = run_for<Written>(make(Verb::put, "/db/t/issues/1", "{}")).revision;
  run(make(Verb::erase, "/db/t"));
  run(make(Verb::put, "/db/t", "{}", "mallory"));

  EXPECT_TRUE(read_version("alice", "/db/t/issues/1", secret));
  for (const char* target : {"/db/t", "/db/t/issues/1", "/db/t/issues/never"}) {
    const Result<Outcome> read = read_version("mallory", target, secret);
    ASSERT_FALSE(read) << target;
    EXPECT_EQ(read.error().code, Errc::forbidden) << target;
  }
}

TEST_F(Definitions, TheRulesOfADeletedDatabaseStillGuardItsHistory) {
  define(testing::tracker_definition);
  const store::Revision secret = run_for<Written>(make(Verb::put, "/db/t", "{}")).revision;
  Operation erase = make(Verb::erase, "/db/");
  erase.authorizer = testing::authorizer_of(store, "root", R"([{"match":"/*","delete":true}])");
  ASSERT_TRUE(run(erase));
  ASSERT_TRUE(run(make(Verb::put, "/db/", {}, "mallory")));

  EXPECT_TRUE(read_version("alice", "/db/t", secret));
  EXPECT_FALSE(read_version("mallory", "/db/t", secret));
}

}  // namespace
}  // namespace owl::ops
