#pragma once

#include <memory>
#include <string>

#include "base/pruned_map.hpp"
#include "engine/accounts/lease.hpp"
#include "storage/store/store.hpp"

namespace owl::accounts {

// A lease on the account of each user who has a token in use. Disabling or deleting the account
// revokes it, and so ends that user's tokens of every kind at once.
// Thread safety: one thread at a time. The store must outlive it.
class AccountLeases {
 public:
  explicit AccountLeases(const store::Store& store) : store_(store) {}

  // Fails if the account is disabled or deleted. A user without one gets a lease too, since an
  // administrator may yet make it.
  Result<LeaseRef> lease_of(const std::string& user);
  // Call it for each change to an account's row.
  void follow(const store::Change& change);

 private:
  const store::Store& store_;
  PrunedMap<std::weak_ptr<Lease>> leases_;
};

}  // namespace owl::accounts
