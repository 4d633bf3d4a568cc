#pragma once

#include <chrono>
#include <deque>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <unordered_set>

#include "engine/accounts/account_leases.hpp"
#include "engine/accounts/token_file.hpp"
#include "engine/accounts/token_sweep.hpp"
#include "engine/accounts/user_leases.hpp"
#include "storage/journal/journal.hpp"
#include "storage/store/store.hpp"

namespace owl::accounts {

// Issues, checks, revokes and expires tokens. A login holds while the password that made it does,
// and a scoped token while its user exists. None holds while its user's account is closed.
// Thread safety: one thread at a time; the token actor owns it.
class TokenTable {
 public:
  // A write that the caller must commit, on the table's thread. It is null if there is none.
  using Write = store::Store::Prepare;

  struct Issued {
    std::string token;  // To be given out only once the write is visible.
    Write write;
  };

  // Takes up the logins that the store already holds. What is passed by reference must outlive it.
  // `scoped_tokens` is a database in which another API keeps tokens of its own: each is named by
  // its short hash, and created by its user. That API judges what they allow.
  TokenTable(const store::Store& store, const journal::Journal& journal, const Clock& clock,
             std::chrono::milliseconds lifetime, std::span<const FixedToken> fixed,
             const UserDirectory& users, std::optional<store::Path> scoped_tokens);

  // `fingerprint` is of the password that was checked. Nullopt if that is no longer the user's.
  std::optional<Issued> log_in(const std::string& user, const std::string& fingerprint);
  Result<LeaseRef> check(std::string_view token);
  // Gives a lease to a token that a provider has signed, and keeps it for later checks.
  Result<LeaseRef> admit(std::string_view token, Lease::Terms terms);
  // Erases the login. The token holds until `revoke`, which follows once the write is visible.
  Write log_out(std::string_view token);
  void revoke(std::string_view token);
  // Takes up the logins, logouts and accounts that others have written, here or on other nodes.
  static bool touches_logins(const store::Batch& batch);
  void follow(const store::Batch& batch);
  // Forgets some of the logins that have expired.
  Write expire();

  // Ends the tokens that a change to the users has outdated.
  void refresh_users();
  // A slice of the TokenSweep that follows a start, a change to the users or a new term.
  std::optional<Write> sweep();
  void restart_sweep() { sweep_.restart(); }

 private:
  struct Login {
    Timestamp expires_at = 0;
    std::shared_ptr<Lease> lease;  // Made by the first check.
    std::string fixed_user;

    bool is_fixed() const { return expires_at == Lease::never; }
  };
  using Logins = std::unordered_map<std::string, Login>;

  void add(const std::string& hash, Timestamp expires_at);
  void remove(Logins::iterator login);
  Result<Lease::Terms> terms_of(const std::string& hash, const Login& login) const;
  Result<LeaseRef> check_scoped(std::string_view token);
  Result<std::shared_ptr<Lease>> lease_on(Result<Lease::Terms> terms);
  void follow_login(const store::Change& change);

  const store::Store& store_;
  const journal::Journal& journal_;
  const Clock& clock_;
  std::chrono::milliseconds lifetime_;
  UserLeases users_;
  std::optional<AccountLeases> accounts_;
  PrunedMap<LeaseRef> admitted_;  // A provider's tokens, by hash.
  std::optional<store::Path> scoped_tokens_;
  Logins logins_;  // By hash.
  std::set<std::pair<Timestamp, std::string>> expiries_;
  // The latest logins to have expired, so that a refusal can say why. Each is a hash of its hash.
  std::unordered_set<std::size_t> expired_;
  std::deque<std::size_t> expired_in_order_;
  TokenSweep sweep_;
  std::uint64_t swept_term_ = 0;
};

}  // namespace owl::accounts
