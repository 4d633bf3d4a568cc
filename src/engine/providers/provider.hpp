#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "engine/providers/jwt.hpp"
#include "engine/providers/key_fetcher.hpp"

namespace owl::providers {

// An OpenID Connect issuer whose JWTs are bearer tokens. Each of its keys has a lease that is the
// parent of its tokens' leases, so withdrawing a key ends them.
// Thread safety: any thread may call any method. The clock must outlive it.
class Provider {
 public:
  struct Verdict {
    Result<accounts::Lease::Terms> terms;
    bool needs_other_key = false;  // If so, the verdict may change after `refresh_keys`.
  };

  // Without `keys`, it fetches them from the issuer.
  Provider(Expectations expected, const KeySet* keys, const Clock& clock);

  // It takes up to a few milliseconds, and never waits for the issuer.
  Verdict verify(std::string_view token);
  // Fails with Errc::unavailable if the issuer cannot be reached. `then` runs on any thread.
  void refresh_keys(const std::string& caller, KeyFetcher::Then then);
  void set_keys(const KeySet& keys);
  // Once it returns, no callback runs.
  void stop() {
    if (fetcher_) fetcher_->stop();
  }

 private:
  struct LeasedKey {
    Key key;
    std::shared_ptr<accounts::Lease> lease;
  };
  using Keys = std::vector<LeasedKey>;

  std::shared_ptr<const Keys> keys() const;

  const Expectations expected_;
  const Clock& clock_;
  mutable std::mutex mutex_;
  std::shared_ptr<const Keys> keys_ = std::make_shared<Keys>();
  std::optional<KeyFetcher> fetcher_;
};

}  // namespace owl::providers
