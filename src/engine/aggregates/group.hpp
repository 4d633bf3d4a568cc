#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/aggregates/aggregation.hpp"
#include "engine/aggregates/decimal_sum.hpp"
#include "engine/aggregates/minimum.hpp"

namespace owl::aggregates {

// What a FieldReader found in one document for an aggregation's fields.
using FieldValues = std::span<const std::string_view>;

// Appends the key of the document's group. Keys are equal for equal groups, their byte order is the
// order of rows, and they hold neither 0x00 nor 0xFF. Without `group`, the key is empty.
void append_group_key(std::string& out, const Aggregation& aggregation, FieldValues values);

// The accumulators of one row. Each method takes the aggregation that it was made for.
//
// Equal values can be spelled differently, as 1 and 1.0 are, or "a" and "A" under a collation. A
// row shows the first in byte order of the spellings that its documents have.
// Thread safety: that of a standard container.
class Group {
 public:
  explicit Group(const Aggregation& aggregation)
      : sums_(aggregation.summed().size()), extremes_(aggregation.extremes().size()) {}

  // The allowance is for each Minimum. `scratch` is only a buffer to reuse.
  void add(const Aggregation& aggregation, FieldValues values, std::size_t allowance_bytes,
           std::string& scratch);
  void remove(const Aggregation& aggregation, FieldValues values, std::string& scratch);

  bool empty() const { return count_ == 0; }
  // If so, it cannot be printed. See Minimum.
  bool has_run_out() const;
  std::size_t heap_bytes() const;

  // {"a":1}
  void append_group(std::string& out, const Aggregation& aggregation) const;
  // {"group":{"a":1},"values":{"count":8}}
  void append_row(std::string& out, const Aggregation& aggregation) const;

 private:
  template <class Update>
  void update(const Aggregation& aggregation, FieldValues values, int times, std::string& scratch,
              Update update_minimum);

  std::size_t count_ = 0;
  Minimum spelling_;  // Of the group's values, each followed by a newline.
  std::vector<DecimalSum> sums_;
  // Each is of a value's key, a zero byte and the value's text. For max, the key is inverted.
  std::vector<Minimum> extremes_;
};

}  // namespace owl::aggregates
