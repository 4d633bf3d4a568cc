#include "engine/rules/pattern.hpp"

#include <random>
#include <span>
#include <string>
#include <vector>

#include <gtest/gtest.h>

#include "tests/support/test_store.hpp"

namespace owl::rules {
namespace {

using Names = std::span<const std::string>;

Pattern pattern(std::string_view text) {
  return *Pattern::parse(text, {});
}

// The definition, by backtracking.
bool fits(Names parts, Names names) {
  if (parts.empty()) return names.empty();
  if (parts.front() == "**")
    return fits(parts.subspan(1), names) || (!names.empty() && fits(parts, names.subspan(1)));
  return !names.empty() && (parts.front() == "*" || parts.front() == names.front()) &&
         fits(parts.subspan(1), names.subspan(1));
}

TEST(Pattern, AgreesWithBacktracking) {
  std::mt19937 random(1);
  const std::vector<std::string> words{"a", "b", "*", "**"};
  for (int round = 0; round < 3000; ++round) {
    std::vector<std::string> parts(1 + random() % 5);
    std::string text;
    for (std::string& part : parts) text += '/' + (part = words[random() % 4]);
    std::vector<std::string> names(1 + random() % 6);
    store::Path path;
    for (std::string& name : names) path = path.child(name = words[random() % 2]);

    ASSERT_EQ(pattern(text).matches(path), fits(parts, names)) << text << " on " << path.key();
  }
}

TEST(Pattern, TakesAUsersNameAsALiteral) {
  const Pattern diary = pattern("/diary/$user");
  EXPECT_TRUE(diary.mentions_user());
  EXPECT_TRUE(diary.for_user("alice").matches(testing::path("/diary/alice")));
  EXPECT_FALSE(diary.for_user("bob").matches(testing::path("/diary/alice")));
  EXPECT_FALSE(diary.for_user("*").matches(testing::path("/diary/alice")));
  EXPECT_FALSE(diary.for_user("**").matches(testing::path("/diary/alice")));
}

TEST(Pattern, AnswersForWhatLiesBelowAPath) {
  const store::Path shop = testing::path("/shop/");
  EXPECT_TRUE(pattern("/shop/*").matches_every_child_of(shop));
  EXPECT_FALSE(pattern("/shop/hat").matches_every_child_of(shop));
  EXPECT_TRUE(pattern("/shop/hat/reviews/*").may_match_below(shop));
  EXPECT_FALSE(pattern("/shop").may_match_below(shop));
  EXPECT_FALSE(pattern("/diary/**").may_match_below(shop));
}

}  // namespace
}  // namespace owl::rules
