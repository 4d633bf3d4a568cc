#include "engine/rules/permit.hpp"

#include <gtest/gtest.h>

#include "tests/support/test_rules.hpp"
#include "tests/support/test_store.hpp"

namespace owl::rules {
namespace {

class Permits : public ::testing::Test {
 public:
  Permit of(const std::string& user) const { return {rules, user}; }

  RulesRef rules = testing::rules_of(R"([
    {"match": "/**", "users": ["admin"], "read": true, "admin": true},
    {"match": "/shop/*", "read": {"listed": true}, "write": {"seller": "$user"},
     "check": {"seller": "$user"}},
    {"match": "/diary/$user/**", "read": true, "write": true}
  ])");
  store::Path hat = testing::path("/shop/hat");
  store::VersionRef listed = store::Version::make(R"({"seller":"alice","listed":true})", {});
  store::VersionRef hidden = store::Version::make(R"({"seller":"alice"})", {});
};

TEST_F(Permits, WithoutRulesAllowEverything) {
  EXPECT_TRUE(Permit().require(Right::admin, hat, nullptr));
  EXPECT_TRUE(Permit().require_put(hat, hidden.get(), "{}"));
}

TEST_F(Permits, JudgeAReadByTheStoredDocument) {
  EXPECT_TRUE(of("bob").reads(hat, *listed));
  EXPECT_FALSE(of("bob").reads(hat, *hidden));
  EXPECT_TRUE(of("admin").reads(hat, *hidden));
  EXPECT_TRUE(of("bob").may_read(hat));
  EXPECT_FALSE(of("bob").always_reads(hat));
}

TEST_F(Permits, RefuseAHiddenDocumentAndAMissingOneAlike) {
  const Status for_hidden = of("bob").require(Right::read, hat, hidden.get());
  const Status for_missing = of("bob").require(Right::read, hat, nullptr);
  ASSERT_FALSE(for_hidden);
  ASSERT_FALSE(for_missing);
  EXPECT_EQ(for_hidden.error().code, Errc::forbidden);
  EXPECT_EQ(for_hidden.error().message, for_missing.error().message);
}

TEST_F(Permits, JudgeAnUpdateByWhatIsStoredAndWhatItLeaves) {
  EXPECT_TRUE(of("alice").require_put(hat, listed.get(), R"({"seller":"alice"})"));
  EXPECT_FALSE(of("alice").require_put(hat, listed.get(), R"({"seller":"bob"})"));
  EXPECT_FALSE(of("bob").require_put(hat, listed.get(), R"({"seller":"bob"})"));
  EXPECT_TRUE(of("bob").require_put(hat, nullptr, R"({"seller":"bob"})"));
}

TEST_F(Permits, AllowAPatchOnlyWithTheRightToRead) {
  EXPECT_TRUE(of("alice").require_patch(hat, listed.get()));
  EXPECT_TRUE(of("alice").require(Right::update, hat, hidden.get()));
  EXPECT_FALSE(of("alice").require_patch(hat, hidden.get()));
}

TEST_F(Permits, TellOfACollectionOnlyThoseWhoMayKnowItsParent) {
  const store::Path reviews = hat.child("reviews");
  EXPECT_TRUE(of("bob").knows_of(reviews, listed.get()));
  EXPECT_FALSE(of("bob").knows_of(reviews, hidden.get()));
  EXPECT_FALSE(of("bob").has_any_right_within(testing::path("/payroll/")));
  EXPECT_TRUE(of("bob").has_any_right_within(testing::path("/diary/")));
}

TEST_F(Permits, AreEqualForReadersWhomTheRulesTreatAlike) {
  const store::Path shop = testing::path("/shop/");
  const store::Path diary = testing::path("/diary/");
  EXPECT_TRUE(of("alice").for_reading_in(shop) == of("bob").for_reading_in(shop));
  EXPECT_FALSE(of("alice").for_reading_in(shop) == of("admin").for_reading_in(shop));
  EXPECT_FALSE(of("alice").for_reading_in(diary) == of("bob").for_reading_in(diary));
}

}  // namespace
}  // namespace owl::rules
