#include "engine/operations/fresh_name.hpp"

#include <algorithm>
#include <atomic>
#include <cstdint>

#include "base/random.hpp"

namespace owl::ops {
namespace {

constexpr std::size_t time_digits = 10;    // Microseconds, until the year 28,000.
constexpr std::size_t random_digits = 16;  // 95 bits.

// The time in microseconds, increased where needed so that no two calls return the same value.
std::int64_t next_tick(const Clock& clock) {
  static std::atomic<std::int64_t> last = 0;
  const std::int64_t now = clock.now() * 1000;
  std::int64_t seen = last.load();
  while (!last.compare_exchange_weak(seen, std::max(seen + 1, now))) {
  }
  return std::max(seen + 1, now);
}

}  // namespace

std::string fresh_name(const Clock& clock) {
  std::string name(time_digits, '0');
  auto tick = static_cast<std::uint64_t>(next_tick(clock));
  for (std::size_t place = time_digits; place-- > 0;) {
    name[place] = base62_digits[tick % base62_digits.size()];
    tick /= base62_digits.size();
  }
  return name + random_base62(random_digits);
}

}  // namespace owl::ops
