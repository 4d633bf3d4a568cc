#include "engine/rules/permit.hpp"

#include <gtest/gtest.h>

#include "tests/support/test_rules.hpp"
#include "tests/support/test_store.hpp"

namespace owl::rules {
namespace {

class Permits : public ::testing::Test {
 public:
  Permit of(const std::string& user) const { return {{rules}, {user}}; }
  Permit for_reading(const std::string& user, std::string_view scope) const {
    Dependencies unused;
    return *of(user).for_reading(testing::path(scope), Permit::Reach::children, *now, unused);
  }

  RulesRef rules = testing::rules_of(R"([
    {"match": "/**", "users": ["admin"], "read": true, "admin": true},
    {"match": "/shop/*", "read": {"listed": true}, "write": {"seller": "$user"},
     "check": {"seller": "$user"}},
    {"match": "/diary/$user/**", "read": true, "write": true}
  ])");
  testing::ManualClock clock;
  testing::TestStore store{clock};
  std::shared_ptr<const store::Snapshot> now = store.snapshot();
  store::Path hat = testing::path("/shop/hat");
  store::VersionRef listed = store::Version::make(R"({"seller":"alice","listed":true})", {});
  store::VersionRef hidden = store::Version::make(R"({"seller":"alice"})", {});
};

TEST_F(Permits, WithoutRulesAllowEverything) {
  EXPECT_TRUE(Permit().require(Right::admin, hat, nullptr, *now));
  EXPECT_TRUE(Permit().require_put(hat, hidden.get(), "{}", *now));
}

TEST_F(Permits, JudgeAReadByTheStoredDocument) {
  EXPECT_TRUE(*of("bob").reads(hat, *listed, *now));
  EXPECT_FALSE(*of("bob").reads(hat, *hidden, *now));
  EXPECT_TRUE(*of("admin").reads(hat, *hidden, *now));
  EXPECT_TRUE(of("bob").may_read(hat));
  EXPECT_FALSE(of("bob").always_reads(hat));
}

TEST_F(Permits, RefuseAHiddenDocumentAndAMissingOneAlike) {
  const Status for_hidden = of("bob").require(Right::read, hat, hidden.get(), *now);
  const Status for_missing = of("bob").require(Right::read, hat, nullptr, *now);
  ASSERT_FALSE(for_hidden);
  ASSERT_FALSE(for_missing);
  EXPECT_EQ(for_hidden.error().code, Errc::forbidden);
  EXPECT_EQ(for_hidden.error().message, for_missing.error().message);
}

TEST_F(Permits, JudgeAnUpdateByWhatIsStoredAndWhatItLeaves) {
  EXPECT_TRUE(of("alice").require_put(hat, listed.get(), R"({"seller":"alice"})", *now));
  EXPECT_FALSE(of("alice").require_put(hat, listed.get(), R"({"seller":"bob"})", *now));
  EXPECT_FALSE(of("bob").require_put(hat, listed.get(), R"({"seller":"bob"})", *now));
  EXPECT_TRUE(of("bob").require_put(hat, nullptr, R"({"seller":"bob"})", *now));
}

TEST_F(Permits, AllowAPatchOnlyWithTheRightToRead) {
  EXPECT_TRUE(of("alice").require_patch(hat, listed.get(), *now));
  EXPECT_TRUE(of("alice").require(Right::update, hat, hidden.get(), *now));
  EXPECT_FALSE(of("alice").require_patch(hat, hidden.get(), *now));
}

TEST_F(Permits, TellOfACollectionOnlyThoseWhoMayKnowItsParent) {
  store.put("/shop/");
  store.put("/shop/hat", listed->text());
  store.put("/shop/cap", hidden->text());
  store.publish_all();
  EXPECT_TRUE(*of("bob").knows_of(testing::path("/shop/hat/reviews/"), *store.snapshot()));
  EXPECT_FALSE(*of("bob").knows_of(testing::path("/shop/cap/reviews/"), *store.snapshot()));
  EXPECT_FALSE(of("bob").has_any_right_within(testing::path("/payroll/")));
  EXPECT_TRUE(of("bob").has_any_right_within(testing::path("/diary/")));
}

TEST_F(Permits, AreEqualForReadersWhomTheRulesTreatAlike) {
  EXPECT_TRUE(for_reading("alice", "/shop/") == for_reading("bob", "/shop/"));
  EXPECT_FALSE(for_reading("alice", "/shop/") == for_reading("admin", "/shop/"));
  EXPECT_FALSE(for_reading("alice", "/diary/") == for_reading("bob", "/diary/"));
}

}  // namespace
}  // namespace owl::rules
