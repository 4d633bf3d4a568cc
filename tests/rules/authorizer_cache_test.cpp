#include "engine/access/authorizer_cache.hpp"

#include <gtest/gtest.h>

#include "tests/support/test_rules.hpp"
#include "tests/support/test_store.hpp"

namespace owl::access {
namespace {

class KeptAuthorizers : public ::testing::Test {
 protected:
  testing::TestStore store{system_clock()};
  rules::RuleFile file{[] { return Result<rules::RulesRef>(testing::rules_of("[]")); }};
  Policy policy{store, {.rule_file = &file}};
  AuthorizerCache cache{policy, 3};
};

TEST_F(KeptAuthorizers, AreSharedOnlyByTheSameCallerUnderTheSameFile) {
  const AuthorizerRef first = cache.of({"ann"}, false);
  EXPECT_NE(cache.of({"bob"}, false), first);
  EXPECT_EQ(cache.of({"ann"}, false), first);
  EXPECT_TRUE(cache.of({"ann"}, true)->claims_roles());
  EXPECT_TRUE(cache.of({"ann", {"admin"}}, true)->principal().has_role("admin"));
  EXPECT_FALSE(cache.of({"ann"}, true)->principal().has_role("admin"));
  ASSERT_TRUE(file.reload());
  EXPECT_EQ(cache.of({"ann"}, true)->file_rules(), file.get());
}

TEST_F(KeptAuthorizers, AreBoundedInNumber) {
  for (int user = 0; user < 10; ++user) {
    cache.of({std::to_string(user)}, false);
    EXPECT_LE(cache.size(), 3);
  }
}

}  // namespace
}  // namespace owl::access
