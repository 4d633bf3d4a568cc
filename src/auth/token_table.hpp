#pragma once

#include <chrono>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>

#include "auth/lease.hpp"
#include "auth/token_file.hpp"
#include "store/store.hpp"

namespace owl::auth {

// Issues, checks, revokes and expires tokens. Each login is a document in a reserved database,
// named by the hash of its token, so it lasts exactly as data does and no token is ever stored.
// Thread safety: one thread at a time; the token actor owns it.
class TokenTable {
 public:
  struct Issued {
    std::string token;
    store::Receipt receipt;
  };

  // Takes up the logins that the store already holds.
  TokenTable(store::Store& store, const Clock& clock, std::chrono::milliseconds lifetime,
             std::span<const FixedToken> fixed);

  Issued log_in(const std::string& user);
  // Null unless the token is valid now.
  LeaseRef check(std::string_view token) const;
  // Erases the login. The token holds until `revoke`, which follows once the receipt is good.
  store::Receipt log_out(std::string_view token);
  void revoke(std::string_view token);
  // In a cluster: takes up the logins and logouts of other nodes.
  static bool touches_logins(const store::Batch& batch);
  void follow(const store::Batch& batch);
  // Forgets some of the logins that have expired.
  store::Receipt expire();

 private:
  void add(const std::string& hash, std::string_view user, Timestamp expires_at);
  store::Receipt erase_logins(std::span<const std::string> hashes);

  store::Store& store_;
  const Clock& clock_;
  std::chrono::milliseconds lifetime_;
  std::unordered_map<std::string, std::shared_ptr<Lease>> leases_;  // By hash.
  std::multimap<Timestamp, std::string> expiries_;
};

}  // namespace owl::auth
