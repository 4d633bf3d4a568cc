#include "engine/accounts/sessions.hpp"

#include <gmock/gmock.h>

#include "engine/accounts/token_hash.hpp"
#include "tests/support/test_store.hpp"

namespace owl::accounts {
namespace {

using namespace std::chrono_literals;

class Refreshing : public ::testing::Test {
 public:
  template <class Work>
  auto commit(Work work) {
    std::optional<decltype(work(std::declval<Sessions>()))> result;
    store.write([&](store::Draft& draft) {
      result = work(Sessions(draft, clock.now(), 1h));
      return *result ? Status() : result->error();
    });
    store.publish_all();
    return *result;
  }

  TokenPair begin(const std::string& user = "ann") {
    return *commit([&](Sessions sessions) { return sessions.begin(user, account_fingerprint); });
  }

  // Nullopt if it is refused, for whatever cause.
  std::optional<TokenPair> refresh(const TokenPair& pair) {
    const auto next = commit([&](Sessions sessions) {
      return sessions.refresh(pair.refresh_token,
                              [](const LoginRow& /*login*/) { return Status(); });
    });
    return next ? *next : std::nullopt;
  }

  bool holds(const TokenPair& pair) const {
    return store.find(logins().child(hash_of(pair.token))).version != nullptr;
  }

  testing::ManualClock clock;
  testing::TestStore store{clock};
};

TEST_F(Refreshing, RepeatsItsReplyFor30SecondsAndThenEndsTheLogin) {
  const TokenPair other = begin();
  const TokenPair first = begin();
  const TokenPair second = *refresh(first);
  const TokenPair third = *refresh(second);
  clock.advance(30s - 1ms);
  const TokenPair repeated = *refresh(first);
  EXPECT_EQ(repeated.token, second.token);
  EXPECT_EQ(repeated.refresh_token, second.refresh_token);
  EXPECT_EQ(repeated.expires_at, second.expires_at);

  clock.advance(1ms);
  EXPECT_FALSE(refresh(first));
  for (const TokenPair& pair : {first, second, third}) EXPECT_FALSE(holds(pair));
  EXPECT_FALSE(refresh(third));
  EXPECT_TRUE(holds(other));
}

TEST_F(Refreshing, LastsFor30DaysFromItsLastUse) {
  const TokenPair first = begin();
  clock.advance(session_lifetime - 1ms);
  const TokenPair second = *refresh(first);
  clock.advance(session_lifetime - 1ms);
  const TokenPair third = *refresh(second);
  clock.advance(session_lifetime);
  EXPECT_FALSE(refresh(third));
}

TEST_F(Refreshing, StoresNoToken) {
  const TokenPair first = begin();
  const TokenPair second = *refresh(first);
  for (const auto& [key, text] : testing::contents(*store.snapshot())) {
    for (const std::string& secret :
         {second.token, second.refresh_token.substr(32, 32), first.refresh_token.substr(64),
          second.refresh_token.substr(64)})
      EXPECT_THAT(key + text, ::testing::Not(::testing::HasSubstr(secret)));
  }
}

TEST_F(Refreshing, CannotFillTheStore) {
  const TokenPair bobs = begin("bob");
  const TokenPair oldest = begin();
  TokenPair newest;
  for (int login = 0; login < 256; ++login) newest = begin();
  EXPECT_FALSE(holds(oldest));
  for (int use = 0; use < 100; ++use) newest = *refresh(newest);
  EXPECT_EQ(testing::contents(*store.snapshot(), logins()).size(), 1 + 255 + 16);

  EXPECT_TRUE(commit([](Sessions sessions) { return sessions.end_all("ann", {}); }));
  EXPECT_EQ(testing::contents(*store.snapshot(), logins()).size(), 1);
  EXPECT_TRUE(holds(bobs));
}

}  // namespace
}  // namespace owl::accounts
