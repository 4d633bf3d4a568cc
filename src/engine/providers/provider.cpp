#include "engine/providers/provider.hpp"

#include <algorithm>

namespace owl::providers {

Provider::Provider(Expectations expected, const KeySet* keys, const Clock& clock)
    : expected_(std::move(expected)), clock_(clock) {
  if (keys != nullptr) {
    set_keys(*keys);
  } else {
    fetcher_.emplace(expected_.issuer, [this](const KeySet& fetched) { set_keys(fetched); });
  }
}

Provider::Verdict Provider::verify(std::string_view token) {
  Result<UnverifiedJwt> jwt = UnverifiedJwt::read(token, expected_, clock_.now());
  if (!jwt) return {jwt.error()};
  bool names_known_key = false;
  for (const std::shared_ptr<const Keys> known = keys(); const auto& [key, lease] : *known) {
    if (!jwt->key_id.empty() && key.id != jwt->key_id) continue;
    names_known_key = !jwt->key_id.empty();
    if (key.algorithm != jwt->algorithm || !key.has_signed(token)) continue;
    jwt->terms.parent = lease;
    return {std::move(jwt->terms)};
  }
  // The issuer may have put a new key under an old id. That is too rare to make a forger wait for.
  if (names_known_key && fetcher_) fetcher_->refresh({}, nullptr);
  return {Error{Errc::unauthorized, "The JWT is not signed by a key of its issuer"},
          !names_known_key && fetcher_};
}

void Provider::refresh_keys(const std::string& caller, KeyFetcher::Then then) {
  if (fetcher_) fetcher_->refresh(caller, std::move(then));
}

std::shared_ptr<const Provider::Keys> Provider::keys() const {
  const std::scoped_lock lock(mutex_);
  return keys_;
}

void Provider::set_keys(const KeySet& keys) {
  const std::scoped_lock lock(mutex_);
  auto next = std::make_shared<Keys>();
  const auto find_in = [](const Keys& list, const Key& key) {
    return std::ranges::find(list, key.jwk, [](const LeasedKey& each) { return each.key.jwk; });
  };
  for (const Key& key : keys.keys) {
    const auto known = find_in(*keys_, key);
    next->push_back({key, known != keys_->end() ? known->lease : accounts::make_lease({})});
  }
  for (const auto& [key, lease] : *keys_) {
    if (find_in(*next, key) == next->cend()) lease->revoke();
  }
  keys_ = std::move(next);
}

}  // namespace owl::providers
