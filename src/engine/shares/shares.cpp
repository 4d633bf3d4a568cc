#include "engine/shares/shares.hpp"

#include <algorithm>

#include <fmt/core.h>

namespace owl::shares {

std::chrono::nanoseconds TokenBucket::take(Clock::Instant now, std::size_t per_period,
                                           std::chrono::nanoseconds period) {
  const std::chrono::nanoseconds cost = period / static_cast<std::int64_t>(per_period);
  for (Clock::Instant was = full_at_.load();;) {
    const Clock::Instant next = std::max(was, now) + cost;
    if (next - now > period) return next - now - period;
    if (full_at_.compare_exchange_weak(was, next)) return {};
  }
}

Status Share::take_request() {
  const std::size_t rate = limits_.requests_per_second;
  const auto wait = requests_.take(clock_.instant(), rate, std::chrono::seconds(1));
  if (wait.count() == 0) return {};
  return rate_limited(
      fmt::format("Too many requests: --user-rate allows each user {} a second", rate), wait);
}

Status Share::take_signup() {
  const std::size_t rate = limits_.signups_per_hour;
  const auto wait = signups_.take(clock_.instant(), rate, std::chrono::hours(1));
  if (wait.count() == 0) return {};
  return rate_limited(
      fmt::format("Too many sign-ups: --signup-rate allows each address {} an hour", rate), wait);
}

Status Share::take_refresh() {
  const std::size_t rate = limits_.refreshes_per_hour;
  const auto wait = refreshes_.take(clock_.instant(), rate, std::chrono::hours(1));
  if (wait.count() == 0) return {};
  return rate_limited(fmt::format("Too many refreshes: each user has {} an hour", rate), wait);
}

Result<Share::StreamSlot> Share::open_stream() {
  const bool has_room = ++streams_ <= limits_.streams;
  StreamSlot slot(this, [self = shared_from_this()](void* /*share*/) { --self->streams_; });
  if (has_room) return slot;
  return rate_limited(
      fmt::format("Too many open streams: --user-streams allows each user {}", limits_.streams),
      std::chrono::seconds(1));
}

bool Share::is_at_rest() const {
  const Clock::Instant now = clock_.instant();
  return requests_.is_full(now) && signups_.is_full(now) && refreshes_.is_full(now);
}

ShareRef Shares::of(const std::string& caller) {
  const std::scoped_lock lock(mutex_);
  shares_.prune([](const std::string& /*caller*/, const ShareRef& share) {
    return share.use_count() == 1 && share->is_at_rest();
  });
  ShareRef& share = shares_[caller];
  if (!share) share = std::make_shared<Share>(limits_, clock_);
  return share;
}

}  // namespace owl::shares
