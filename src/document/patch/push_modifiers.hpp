#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/result.hpp"
#include "document/json/value.hpp"
#include "document/patch/editing.hpp"

namespace owl::patch {

// The $position, $sort and $slice of a $push. Without any of them, a push appends.
// Thread safety: that of a standard container.
class PushModifiers {
 public:
  // Reads every member but $each. Fails with Errc::invalid.
  static Result<PushModifiers> parse(const json::Object& members);

  bool sorts() const { return !order_.empty(); }

  // Inserts the values, then sorts, then slices. Fails only if the effort runs out.
  Status push(json::Array& items, const json::Array& values, Effort& effort) const;

 private:
  struct Term {
    std::string path;  // Empty for the whole item.
    bool descending;
  };

  Status read_order(const json::Value& operand);
  Status sort(json::Array& items, Effort& effort) const;

  std::optional<std::int64_t> position_;
  std::vector<Term> order_;
  std::optional<std::int64_t> slice_;
};

}  // namespace owl::patch
