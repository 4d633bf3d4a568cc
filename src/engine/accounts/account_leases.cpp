#include "engine/accounts/account_leases.hpp"

#include "engine/accounts/account_rows.hpp"

namespace owl::accounts {

Result<LeaseRef> AccountLeases::lease_of(const std::string& user) {
  leases_.prune([](const std::string& /*user*/, const auto& lease) { return lease.expired(); });
  std::weak_ptr<Lease>& known = leases_[user];
  if (LeaseRef lease = known.lock()) return lease;

  const store::HeaderRef row = store_.find(account_row(user)).version;
  const Account account = row ? Account::read(*row) : Account();
  if (!account.is_active()) return account_closed();
  std::shared_ptr<Lease> lease = make_lease({.user = user});
  lease->set_admin(account.is_admin());
  known = lease;
  return lease;
}

void AccountLeases::follow(const store::Change& change) {
  const auto known = leases_.find(user_of_row(change.path.name()));
  const std::shared_ptr<Lease> lease = known != leases_.end() ? known->second.lock() : nullptr;
  if (!lease) return;
  const Account account = Account::read(*change.version);
  lease->set_admin(account.is_admin());
  if (account.is_active()) return;
  lease->revoke();
  leases_.erase(known);
}

}  // namespace owl::accounts
