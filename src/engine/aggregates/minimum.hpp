#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>

namespace owl::aggregates {

// The least of a multiset of byte strings, none of them empty, in bounded memory.
//
// So that values can be removed, it keeps as many of the next least as its allowance has room for,
// and only counts the rest. Once all that it kept have been removed, it has *run out*: the minimum
// is unknown until a value comes that is below all the rest, or those have been removed too.
// Thread safety: that of a standard container.
class Minimum {
 public:
  // With no allowance it keeps only the least, and no value may ever be removed.
  void add(std::string_view value, std::size_t allowance_bytes);
  // The value must have been added.
  void remove(std::string_view value);

  // Empty if there is no value, or if it has run out.
  std::string_view value() const { return least_; }
  bool has_run_out() const { return least_.empty() && reserve_ && reserve_->dropped > 0; }
  std::size_t heap_bytes() const;

 private:
  // Invariant: the least < each of `kept` < `bound` <= each dropped value.
  struct Reserve {
    bool drops(std::string_view value) const { return dropped > 0 && value >= bound; }

    std::map<std::string, std::size_t, std::less<>> kept;  // With the count of each.
    std::size_t kept_bytes = 0;
    std::string bound;
    std::size_t dropped = 0;
  };

  void keep(std::string_view value, std::size_t count, std::size_t allowance_bytes);

  std::string least_;
  std::size_t least_count_ = 0;
  std::unique_ptr<Reserve> reserve_;  // Null until there is a second value.
};

}  // namespace owl::aggregates
