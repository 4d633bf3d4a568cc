#include <gtest/gtest.h>

#include "engine/accounts/user_names.hpp"

namespace owl::accounts {
namespace {

TEST(UserNames, FoldAlikeWhateverTheirCaseAndUnicodeForm) {
  EXPECT_EQ(folded("Ann"), folded("\uFF41nn"));
  EXPECT_EQ(folded("CAF\u00C9"), folded("cafe\u0301"));
  EXPECT_EQ(folded("STRASSE"), folded("stra\u00DFe"));
  EXPECT_EQ(folded("ann"), folded("a\u200Bnn"));
  EXPECT_NE(folded("caf\u00E9"), folded("cafe"));
}

TEST(UserNames, MustBePlainBothAsWrittenAndFolded) {
  for (const char* name :
       {"ann", "Ann Lee", "ann@example.com", ".ann", "\u732B\u982D\u9DF9", "$user"})
    EXPECT_TRUE(check_account_name(name)) << name;
  for (const char* name : {"", "..", "a/b", "jwt:a", "(a)", "a[", "a\n", "a\u0085b", " a", "a ",
                           "a\uFF0Fb", "\u200B", "\u2026", "a\xFF"})
    EXPECT_FALSE(check_account_name(name)) << name;
  EXPECT_FALSE(check_account_name(std::string(257, 'a')));
}

}  // namespace
}  // namespace owl::accounts
