#include "auth/token_table.hpp"

#include <algorithm>
#include <array>
#include <set>
#include <vector>

#include "auth/token_hash.hpp"
#include "base/decimal.hpp"

namespace owl::auth {
namespace {

constexpr std::size_t expiries_per_commit = 1000;

// A login's text is the time of its expiry, and its creator is its user.
const store::Path& logins() {
  static const store::Path path = store::Path::reserved("logins");
  return path;
}

}  // namespace

TokenTable::TokenTable(store::Store& store, const Clock& clock, std::chrono::milliseconds lifetime,
                       std::span<const FixedToken> fixed)
    : store_(store), clock_(clock), lifetime_(lifetime) {
  std::set<std::string> logged_out;
  store_.snapshot()->scan(logins(), {}, [&](std::string_view hash, const store::Version& login) {
    const Timestamp expires_at = parse_decimal<Timestamp>(login.text()).value_or(0);
    if (expires_at == 0 && store_.is_replicated()) {
      logged_out.emplace(hash);
    } else {
      add(std::string(hash), login.meta().created_by, expires_at);
    }
    return true;
  });
  for (const auto& [user, token] : fixed) {
    if (!logged_out.contains(hash_of(token))) add(hash_of(token), user, Lease::never);
  }
}

void TokenTable::add(const std::string& hash, std::string_view user, Timestamp expires_at) {
  leases_[hash] = std::make_shared<Lease>(std::string(user), expires_at);
  if (expires_at != Lease::never) expiries_.emplace(expires_at, hash);
}

TokenTable::Issued TokenTable::log_in(const std::string& user) {
  std::string token = fresh_token();
  const std::string hash = hash_of(token);
  const Timestamp expires_at = clock_.now() + lifetime_.count();
  // Nobody learns the token before its commit is visible, so the lease can stand already.
  add(hash, user, expires_at);
  store::Receipt receipt = store_.write([&](store::Draft& draft) {
    draft.mark_essential();
    if (!draft.read(logins())) draft.create(logins(), {}, {});
    draft.create(logins().child(hash), std::to_string(expires_at), user);
    return Status{};
  });
  return {std::move(token), std::move(receipt)};
}

LeaseRef TokenTable::check(std::string_view token) const {
  const auto found = leases_.find(hash_of(token));
  if (found != leases_.end())
    return found->second->is_valid(clock_.now()) ? found->second : nullptr;
  std::string key = short_hash_of(token);
  const store::VersionRef grant = store_.find(grants().child(key)).version;
  if (!grant) return nullptr;
  return std::make_shared<Lease>(std::string(grant->meta().created_by), Lease::never,
                                 std::move(key));
}

store::Receipt TokenTable::log_out(std::string_view token) {
  const std::string hash = hash_of(token);
  const auto lease = leases_.find(hash);
  const bool is_fixed = lease != leases_.end() && lease->second->expires_at() == Lease::never;
  if (!is_fixed || !store_.is_replicated()) return erase_logins(std::array{hash});
  // Every node must refuse it, also after a restart: so it stays as a login that expired at 0.
  return store_.write([&](store::Draft& draft) {
    draft.mark_essential();
    if (!draft.read(logins())) draft.create(logins(), {}, {});
    draft.put(logins().child(hash), draft.read(logins().child(hash)).get(), "0", {});
    return Status{};
  });
}

bool TokenTable::touches_logins(const store::Batch& batch) {
  return std::ranges::any_of(batch, [](const store::CommitRef& commit) {
    return !commit->changes.empty() && logins().contains(commit->changes.front().path);
  });
}

void TokenTable::follow(const store::Batch& batch) {
  for (const store::CommitRef& commit : batch) {
    for (const store::Change& change : commit->changes) {
      if (!logins().is_parent_of(change.path)) continue;
      const std::string hash(change.path.name());
      const Timestamp expires_at = parse_decimal<Timestamp>(change.version->text()).value_or(0);
      const auto known = leases_.find(hash);
      if (expires_at != 0) {
        if (known == leases_.end()) add(hash, change.version->meta().created_by, expires_at);
      } else if (known != leases_.end() && (change.action != store::Action::erase ||
                                            known->second->expires_at() != Lease::never)) {
        leases_.extract(known).mapped()->revoke();
      }
    }
  }
}

void TokenTable::revoke(std::string_view token) {
  if (auto entry = leases_.extract(hash_of(token))) entry.mapped()->revoke();
}

store::Receipt TokenTable::expire() {
  const Timestamp now = clock_.now();
  std::vector<std::string> hashes;
  while (!expiries_.empty() && expiries_.begin()->first <= now &&
         hashes.size() < expiries_per_commit) {
    hashes.push_back(std::move(expiries_.extract(expiries_.begin()).mapped()));
    const auto lease = leases_.find(hashes.back());
    // The token file may have taken the token over.
    if (lease != leases_.end() && !lease->second->is_valid(now)) leases_.erase(lease);
  }
  return hashes.empty() ? store::Receipt{} : erase_logins(hashes);
}

store::Receipt TokenTable::erase_logins(std::span<const std::string> hashes) {
  return store_.write([&](store::Draft& draft) {
    for (const std::string& hash : hashes) {
      store::Path login = logins().child(hash);
      if (draft.read(login)) draft.erase(std::move(login), {});
    }
    return Status{};
  });
}

}  // namespace owl::auth
