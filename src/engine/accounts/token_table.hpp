#pragma once

#include <chrono>
#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <unordered_set>

#include "engine/accounts/token_file.hpp"
#include "engine/accounts/token_sweep.hpp"
#include "engine/accounts/user_leases.hpp"
#include "storage/store/store.hpp"

namespace owl::accounts {

// Issues, checks, revokes and expires tokens. A login holds while the password that made it does,
// and a scoped token while its user exists.
// Thread safety: one thread at a time; the token actor owns it.
class TokenTable {
 public:
  struct Issued {
    std::string token;
    store::Receipt receipt;
  };

  // Takes up the logins that the store already holds. What is passed by reference must outlive it.
  TokenTable(store::Store& store, const Clock& clock, std::chrono::milliseconds lifetime,
             std::span<const FixedToken> fixed, const UserDirectory& users);

  // `fingerprint` is of the password that was checked. Nullopt if that is no longer the user's.
  std::optional<Issued> log_in(const std::string& user, const std::string& fingerprint);
  Result<LeaseRef> check(std::string_view token);
  // Erases the login. The token holds until `revoke`, which follows once the receipt is good.
  store::Receipt log_out(std::string_view token);
  void revoke(std::string_view token);
  // In a cluster: takes up the logins and logouts of other nodes.
  static bool touches_logins(const store::Batch& batch);
  void follow(const store::Batch& batch);
  // Forgets some of the logins that have expired.
  store::Receipt expire();

  // Ends the tokens that a change to the users has outdated.
  void refresh_users();
  // A slice of the TokenSweep that follows a start, a change to the users or a new term.
  std::optional<store::Receipt> sweep();
  void restart_sweep() { sweep_ = {}; }

 private:
  struct Login {
    Timestamp expires_at = 0;
    std::shared_ptr<Lease> lease;  // Made by the first check; or at once, for a fixed token.

    bool is_fixed() const { return expires_at == Lease::never; }
  };
  using Logins = std::unordered_map<std::string, Login>;

  void add(const std::string& hash, Timestamp expires_at);
  void remove(Logins::iterator login);
  Result<LeaseRef> check_scoped(std::string_view token) const;
  store::Receipt erase_logins(std::span<const std::string> hashes);

  store::Store& store_;
  const Clock& clock_;
  std::chrono::milliseconds lifetime_;
  UserLeases users_;
  Logins logins_;  // By hash.
  std::multimap<Timestamp, std::string> expiries_;
  // The latest logins to have expired, so that a refusal can say why. Each is a hash of its hash.
  std::unordered_set<std::size_t> expired_;
  std::deque<std::size_t> expired_in_order_;
  TokenSweep sweep_;
  std::uint64_t swept_term_ = 0;
};

}  // namespace owl::accounts
