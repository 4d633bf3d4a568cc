#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include <boost/container/small_vector.hpp>

namespace owl::aggregates {

// The exact sum of a multiset of decimal numbers.
//
// Each limb totals nine decimal places of the numbers, and nothing is carried until the sum is
// printed. So adding is cheap, removing is its exact inverse, and the order never matters.
// Thread safety: that of a standard container.
class DecimalSum {
 public:
  // A number is *out of range* if it has a digit, other than zero, further than this from the
  // point. Every double is in range. The bound keeps 1e999999 + 1 from costing a million digits.
  static constexpr std::int64_t max_places = 450;
  // An average is rounded half to even, to as many digits as IEEE 754's decimal128 has.
  static constexpr std::size_t average_digits = 34;

  // `number` must follow JSON's grammar. `times` is 1 to add it, and -1 to remove it again.
  void add(std::string_view number, int times);

  // These append a JSON number, or null while a number is out of range. With no numbers, the sum
  // is 0 and the average is null.
  void append_sum(std::string& out) const;
  void append_average(std::string& out) const;

  std::size_t heap_bytes() const {
    return limbs_.capacity() > inline_limbs ? limbs_.capacity() * sizeof(std::int64_t) : 0;
  }

 private:
  static constexpr std::size_t inline_limbs = 3;

  // sign × digits × 10^exponent. The digits may have zeros at either end.
  struct Total {
    bool is_negative = false;
    std::string digits;
    std::int64_t exponent = 0;
  };

  static void append_total(std::string& out, const Total& total);
  std::int64_t& limb(std::int64_t index);
  Total carried() const;

  // The lowest first. Limb 0 has the units, and limb -1 the first nine places after the point.
  boost::container::small_vector<std::int64_t, inline_limbs> limbs_;
  std::int64_t first_limb_ = 0;
  std::int64_t count_ = 0;
  std::int64_t out_of_range_ = 0;
};

}  // namespace owl::aggregates
