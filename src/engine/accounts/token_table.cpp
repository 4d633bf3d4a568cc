#include "engine/accounts/token_table.hpp"

#include <algorithm>
#include <set>
#include <vector>

#include "engine/accounts/token_hash.hpp"
#include "storage/store/tables.hpp"

namespace owl::accounts {
namespace {

// An event loop can commit only a small draft. Each expiry is a read and a change.
constexpr std::size_t expiries_per_commit = store::Proposal::most_steps_under_lock / 2;
constexpr std::size_t most_expired_remembered = 100'000;
constexpr std::size_t most_admitted = 100'000;

TokenTable::Write erase_logins(std::vector<std::string> hashes) {
  return [hashes = std::move(hashes)](store::Draft& draft) {
    for (const std::string& hash : hashes) store::erase_row(draft, logins().child(hash));
    return Status{};
  };
}

TokenTable::Write write_login(std::string hash, LoginRow row) {
  return [hash = std::move(hash), row = std::move(row)](store::Draft& draft) {
    row.write(draft, hash);
    return Status{};
  };
}

}  // namespace

TokenTable::TokenTable(const store::Store& store, const journal::Journal& journal,
                       const Clock& clock, std::chrono::milliseconds lifetime,
                       std::span<const FixedToken> fixed, const UserDirectory& users,
                       std::optional<store::Path> scoped_tokens)
    : store_(store),
      journal_(journal),
      clock_(clock),
      lifetime_(lifetime),
      users_(users),
      scoped_tokens_(scoped_tokens),
      sweep_(std::move(scoped_tokens)) {
  if (users.has_accounts()) accounts_.emplace(store);
  std::set<std::string> logged_out;
  store_.snapshot()->scan(logins(), {},
                          [&](std::string_view hash, const store::VersionHeader& stored) {
                            const Timestamp expires_at = LoginRow::read(stored).expires_at;
                            if (expires_at == 0 && journal_.is_shared()) {
                              logged_out.emplace(hash);
                            } else {
                              add(std::string(hash), expires_at);
                            }
                            return true;
                          });
  for (const auto& [user, token] : fixed) {
    if (logged_out.contains(hash_of(token))) continue;
    logins_[hash_of(token)] = {Lease::never, nullptr, user};
  }
}

void TokenTable::add(const std::string& hash, Timestamp expires_at) {
  if (logins_.try_emplace(hash, Login{expires_at}).second) expiries_.emplace(expires_at, hash);
}

void TokenTable::remove(Logins::iterator login) {
  const Timestamp expires_at = login->second.expires_at;
  if (expires_at != 0 && clock_.now() >= expires_at) {
    expired_.insert(expired_in_order_.emplace_back(std::hash<std::string>()(login->first)));
    if (expired_in_order_.size() > most_expired_remembered) {
      expired_.erase(expired_in_order_.front());
      expired_in_order_.pop_front();
    }
  }
  if (login->second.lease) login->second.lease->revoke();
  expiries_.erase({expires_at, login->first});
  logins_.erase(login);
}

std::optional<TokenTable::Issued> TokenTable::log_in(const std::string& user,
                                                     const std::string& fingerprint) {
  refresh_users();
  if (users_.fingerprint_of(user) != fingerprint) return std::nullopt;
  std::string token = fresh_token();
  const std::string hash = hash_of(token);
  const LoginRow row{user, clock_.now() + lifetime_.count(), fingerprint};
  // Nobody learns the token before its commit is visible, so the login can stand already.
  add(hash, row.expires_at);
  return Issued{std::move(token), write_login(hash, row)};
}

Result<LeaseRef> TokenTable::check(std::string_view token) {
  const std::string hash = hash_of(token);
  const Timestamp now = clock_.now();
  const auto found = logins_.find(hash);
  if (found == logins_.end()) {
    if (const auto known = admitted_.find(hash);
        known != admitted_.end() && known->second->is_valid(now))
      return known->second;
    if (expired_.contains(std::hash<std::string>()(hash)))
      return invalid_token(Reason::token_expired);
    return check_scoped(token);
  }
  Login& login = found->second;
  if (now >= login.expires_at) return invalid_token(Reason::token_expired);
  if (!login.lease || !login.lease->is_valid(now)) {
    // It may hold again: a node can hear of a login before it has read that login's new password.
    Result<std::shared_ptr<Lease>> renewed = lease_on(terms_of(hash, login));
    if (!renewed) return renewed.error();
    login.lease = std::move(*renewed);
  }
  return LeaseRef(login.lease);
}

Result<Lease::Terms> TokenTable::terms_of(const std::string& hash, const Login& login) const {
  if (login.is_fixed()) return Lease::Terms{.user = login.fixed_user};
  const store::HeaderRef stored = store_.find(logins().child(hash)).version;
  if (!stored) return invalid_token();
  LoginRow row = LoginRow::read(*stored);
  LeaseRef parent = users_.for_login(row, stored->revision());
  if (!parent) return invalid_token();
  return Lease::Terms{.user = std::move(row.user),
                      .expires_at = login.expires_at,
                      .parent = std::move(parent),
                      .session = std::move(row.session)};
}

Result<LeaseRef> TokenTable::check_scoped(std::string_view token) {
  if (!scoped_tokens_) return invalid_token();
  std::string key = short_hash_of(token);
  const store::HeaderRef grant = store_.find(scoped_tokens_->child(key)).version;
  if (!grant) return invalid_token();
  std::string user(grant->meta().created_by);
  LeaseRef parent = users_.for_scoped_token(user, grant->revision());
  if (!parent) return invalid_token();
  return lease_on(
      Lease::Terms{.user = std::move(user), .parent = std::move(parent), .grant = std::move(key)});
}

Result<LeaseRef> TokenTable::admit(std::string_view token, Lease::Terms terms) {
  const Result<std::shared_ptr<Lease>> lease = lease_on(std::move(terms));
  if (!lease) return lease.error();
  admitted_.prune([now = clock_.now()](const std::string& /*hash*/, const LeaseRef& each) {
    return !each->is_valid(now);
  });
  // A token that is forgotten is only verified again.
  if (admitted_.size() >= most_admitted) admitted_.erase(admitted_.begin());
  return admitted_[hash_of(token)] = *lease;
}

Result<std::shared_ptr<Lease>> TokenTable::lease_on(Result<Lease::Terms> terms) {
  if (!terms) return terms.error();
  Result<LeaseRef> account = accounts_ ? accounts_->lease_of(terms->user) : nullptr;
  if (!account) return account.error();
  terms->account = std::move(*account);
  return make_lease(std::move(*terms));
}

TokenTable::Write TokenTable::log_out(std::string_view token) {
  const std::string hash = hash_of(token);
  const auto login = logins_.find(hash);
  const bool is_fixed = login != logins_.end() && login->second.is_fixed();
  if (!is_fixed || !journal_.is_shared()) return erase_logins({hash});
  // Every node must refuse it, also after a restart: so it stays as a login that expired at 0.
  return write_login(hash, {});
}

bool TokenTable::touches_logins(const store::Batch& batch) {
  const auto is_ours = [](const store::Change& change) {
    return logins().contains(change.path) || accounts_table().contains(change.path);
  };
  return std::ranges::any_of(batch, [&](const store::CommitRef& commit) {
    return !commit->changes.empty() && commit->changes.front().path.is_reserved() &&
           std::ranges::any_of(commit->changes, is_ours);
  });
}

void TokenTable::follow(const store::Batch& batch) {
  for (const store::CommitRef& commit : batch) {
    for (const store::Change& change : commit->changes) {
      if (logins().is_parent_of(change.path)) follow_login(change);
      if (accounts_ && accounts_table().is_parent_of(change.path)) accounts_->follow(change);
    }
  }
}

void TokenTable::follow_login(const store::Change& change) {
  const std::string hash(change.path.name());
  const Timestamp expires_at = LoginRow::read(*change.version).expires_at;
  const auto known = logins_.find(hash);
  if (expires_at != 0) {
    add(hash, expires_at);
  } else if (known != logins_.end() &&
             (change.action != store::Action::erase || !known->second.is_fixed())) {
    remove(known);
  }
}

void TokenTable::revoke(std::string_view token) {
  if (const auto login = logins_.find(hash_of(token)); login != logins_.end()) remove(login);
}

TokenTable::Write TokenTable::expire() {
  const Timestamp now = clock_.now();
  std::vector<std::string> hashes;
  while (!expiries_.empty() && expiries_.begin()->first <= now &&
         hashes.size() < expiries_per_commit) {
    hashes.push_back(std::move(expiries_.extract(expiries_.begin()).value().second));
    const auto login = logins_.find(hashes.back());
    // The token file may have taken the token over.
    if (login != logins_.end() && !login->second.is_fixed()) remove(login);
  }
  return hashes.empty() ? nullptr : erase_logins(std::move(hashes));
}

void TokenTable::refresh_users() {
  if (users_.refresh(store_.visible_revision())) restart_sweep();
}

std::optional<TokenTable::Write> TokenTable::sweep() {
  if (const std::uint64_t term = journal_.term(); std::exchange(swept_term_, term) != term)
    restart_sweep();
  return journal_.takes_writes() ? sweep_.advance(store_, users_, clock_.now()) : std::nullopt;
}

}  // namespace owl::accounts
