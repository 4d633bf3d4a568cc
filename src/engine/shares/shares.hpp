#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <memory>
#include <mutex>
#include <string>

#include "base/clock.hpp"
#include "base/pruned_map.hpp"
#include "base/result.hpp"

namespace owl::shares {

struct ShareLimits {
  std::size_t requests_per_second = 1000;
  std::size_t streams = 1000;
  std::size_t signups_per_hour = 60;
  std::size_t refreshes_per_hour = 1000;  // Each adds to history, and to nobody's storage.
};

// A token bucket that holds one period's worth, kept as a single time: the generic cell rate
// algorithm. Thread safety: any thread may call any method.
class TokenBucket {
 public:
  // Zero if it took a token, and otherwise how long until there is one.
  std::chrono::nanoseconds take(Clock::Instant now, std::size_t per_period,
                                std::chrono::nanoseconds period);
  bool is_full(Clock::Instant now) const { return full_at_.load() <= now; }

 private:
  std::atomic<Clock::Instant> full_at_;
};

// What one user, or one address without a token, is using of this node.
// Thread safety: any thread may call any method. The limits and the clock must outlive it.
class Share : public std::enable_shared_from_this<Share> {
 public:
  // Counts as one stream for as long as it lives.
  using StreamSlot = std::shared_ptr<void>;

  Share(const ShareLimits& limits, const Clock& clock) : limits_(limits), clock_(clock) {}

  // Each fails with Errc::rate_limited.
  Status take_request();
  Status take_signup();
  Status take_refresh();
  Result<StreamSlot> open_stream();

  bool is_at_rest() const;

 private:
  const ShareLimits& limits_;
  const Clock& clock_;
  TokenBucket requests_;
  TokenBucket signups_;
  TokenBucket refreshes_;
  std::atomic<std::size_t> streams_ = 0;
};

using ShareRef = std::shared_ptr<Share>;

// Everybody's share. One that is at rest and that nobody holds is forgotten.
// Thread safety: any thread may call it. It must outlive the shares' use.
class Shares {
 public:
  Shares(ShareLimits limits, const Clock& clock) : limits_(limits), clock_(clock) {}

  // `caller` is as RequestContext::user gives it.
  ShareRef of(const std::string& caller);

 private:
  const ShareLimits limits_;
  const Clock& clock_;
  std::mutex mutex_;
  PrunedMap<ShareRef> shares_;
};

}  // namespace owl::shares
