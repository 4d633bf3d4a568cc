// Rules that look documents up.

#include <gmock/gmock.h>

#include "base/request_context.hpp"
#include "tests/support/test_rules.hpp"
#include "tests/support/test_store.hpp"

namespace owl::rules {
namespace {

using owl::testing::path;

class Lookups : public ::testing::Test {
 public:
  Lookups() {
    for (const char* collection : {"/db/", "/db/t", "/db/t/members/", "/db/u", "/db/u/members/"})
      store.put(collection, path(collection).is_document() ? "{}" : "");
    store.put("/db/t/members/bob", R"({"role":"member"})");
    store.put("/db/t/members/eve", R"({"role":"viewer"})");
    store.put("/db/u/members/eve", R"({"role":"member"})");
    store.publish_all();
  }

  Permit of(Principal principal) const { return {{nullptr, rules}, std::move(principal)}; }

  bool may(const std::string& user, Right right, std::string_view target) const {
    return of({user}).require(right, path(target), document.get(), *store.snapshot()).has_value();
  }

  Permit for_reading(const std::string& user, std::string_view scope) {
    dependencies.clear();
    return *of({user}).for_reading(path(scope), Permit::Reach::children, *store.snapshot(),
                                   dependencies);
  }

  static RulesRef definition_of(std::string_view text) {
    return definitions::Definition::parse(*json::parse(text), "db", {})->rules();
  }

  owl::testing::ManualClock clock;
  owl::testing::TestStore store{clock};
  RulesRef rules = definition_of(owl::testing::tracker_definition);
  store::VersionRef document = store::Version::make("{}", {});
  Dependencies dependencies;
};

TEST_F(Lookups, UseTheNamesOfThePathAndOfTheUser) {
  EXPECT_TRUE(may("alice", Right::erase, "/db/t/members/bob"));
  EXPECT_TRUE(may("bob", Right::update, "/db/t/issues/1"));
  EXPECT_FALSE(may("bob", Right::read, "/db/u/issues/1"));
  EXPECT_TRUE(may("eve", Right::read, "/db/t/issues/1"));
  EXPECT_FALSE(may("eve", Right::update, "/db/t/issues/1"));
  EXPECT_TRUE(may("eve", Right::update, "/db/u/issues/1"));
}

TEST_F(Lookups, CountAVariableAfterARunFromTheEnd) {
  rules = definition_of(
      R"({"rules":[{"match":"/**/{team}/notes/*","if":{"/{team}/members/$user":{}},"read":true}]})");
  EXPECT_TRUE(may("bob", Right::read, "/db/x/y/t/notes/1"));
  EXPECT_FALSE(may("bob", Right::read, "/db/t/y/u/notes/1"));
}

TEST_F(Lookups, AreNotLedAstrayByASlashInAName) {
  store.put("/db/t/members/bob/pets/");
  store.put("/db/t/members/bob/pets/owl", "{}");
  store.publish_all();
  EXPECT_FALSE(may("bob/pets/owl", Right::read, "/db/t/issues/1"));
}

TEST_F(Lookups, JoinTheReadsOfAWrite) {
  int attempts = 0;
  const store::Receipt receipt = store.write([&](store::Draft& draft) {
    Status allowed =
        of({"bob"}).require_put(path("/db/t/issues/1"), nullptr, "{}", store::DraftReader(draft));
    if (++attempts == 1) store.erase("/db/t/members/bob");
    return allowed;
  });
  EXPECT_EQ(attempts, 2);
  ASSERT_FALSE(receipt.status);
  EXPECT_EQ(receipt.status.error().code, Errc::forbidden);
}

TEST_F(Lookups, LeaveALargeDocumentToAWorker) {
  store.put("/db/t/members/bob",
            R"({"pad":")" + std::string(100'000, 'x') + R"(","role":"member"})");
  store.publish_all();
  EXPECT_TRUE(may("bob", Right::update, "/db/t/issues/1"));
  const RequestContext::Scope scope(RequestContext::current(), Blocking::forbidden);
  EXPECT_TRUE(would_block(of({"bob"}).require(Right::update, path("/db/t/issues/1"), document.get(),
                                              *store.snapshot())));
}

TEST_F(Lookups, GiveTheMembersOfOneTeamEqualPermits) {
  const Permit bob = for_reading("bob", "/db/t/issues/");
  EXPECT_FALSE(bob.has_lookups());
  EXPECT_TRUE(bob.always_reads_in(path("/db/t/issues/")));
  EXPECT_FALSE(bob.may_read(path("/db/u/issues/1")));
  ASSERT_EQ(dependencies.size(), 2);
  EXPECT_THAT(dependencies[1].names, ::testing::ElementsAre("db", "t", "members", "bob"));
  EXPECT_TRUE(bob == for_reading("eve", "/db/t/issues/"));
  EXPECT_FALSE(bob == for_reading("mallory", "/db/t/issues/"));
}

TEST_F(Lookups, StayOpenWhereTheScopeDoesNotFixThem) {
  const Permit bob = for_reading("bob", "/db/");
  EXPECT_THAT(dependencies.back().names, ::testing::ElementsAre("db", "", "members", "bob"));
  EXPECT_TRUE(*bob.reads(path("/db/t"), *document, *store.snapshot()));
  EXPECT_FALSE(*bob.reads(path("/db/u"), *document, *store.snapshot()));
  EXPECT_FALSE(bob == for_reading("eve", "/db/"));
}

TEST_F(Lookups, ForACallerWithoutATokenMatchNobody) {
  rules = definition_of(R"({"rules":[
    {"match":"/*","public":true,"read":{"$or":[{"open":true},{"@createdBy":"$user"}]}},
    {"match":"/**","read":true}]})");
  const Permit permit = of({.name = "(anonymous)", .kind = Principal::Kind::tokenless});
  const auto reads = [&](std::string_view text) {
    return *permit.reads(path("/db/a"), *store::Version::make(text, {"(anonymous)"}),
                         *store.snapshot());
  };
  EXPECT_TRUE(reads(R"({"open":true})"));
  EXPECT_FALSE(reads("{}"));
}

TEST_F(Lookups, ADefinitionCanMakeAnAdministratorWhoCannotDeleteItsDatabase) {
  rules = definition_of(R"({"rules":[
    {"match":"/**","if":{"/t/members/$user":{"role":"member"}},"read":true,"write":true,"admin":true},
    {"match":"/**","read":true,"write":true,"admin":true,"editable":["a"]}]})");
  EXPECT_TRUE(*of({"bob"}).has_every_right_within(path("/db/"), *store.snapshot()));
  EXPECT_FALSE(*of({"eve"}).has_every_right_within(path("/db/"), *store.snapshot()));
  EXPECT_FALSE(may("bob", Right::erase, "/db/"));
  EXPECT_FALSE(may("bob", Right::read, "/other/a"));
}

}  // namespace
}  // namespace owl::rules
