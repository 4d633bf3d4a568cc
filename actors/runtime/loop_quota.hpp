#pragma once

#include <chrono>
#include <map>
#include <string>
#include <string_view>

namespace owl::actors {

// Limits how much slow work one user may do on one event loop. Work cannot always tell in advance
// that it will be slow, so each piece is timed. A user whose slow pieces have taken over a tenth of
// the loop lately is over quota, and their work goes to the workers until that has passed.
// Thread safety: that loop only.
class LoopQuota {
 public:
  using Instant = std::chrono::steady_clock::time_point;

  static constexpr std::chrono::microseconds quick{250};
  // The slow work that a user may do in one go.
  static constexpr std::chrono::milliseconds burst{4};

  bool allows(std::string_view user, Instant now) const;
  // A quick piece is free, so that a user with many small requests stays on the loop.
  void charge(std::string_view user, Instant start, Instant end);
  // Counts even a quick piece. The slices of long jobs add up, since many run in each turn.
  void charge_in_full(std::string_view user, Instant start, Instant end);

 private:
  // The generic cell rate algorithm: when each user's slow work so far will have been paid off.
  std::map<std::string, Instant, std::less<>> paid_off_at_;
};

}  // namespace owl::actors
