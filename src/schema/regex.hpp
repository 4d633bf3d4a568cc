#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "base/result.hpp"

namespace owl::schema {

// The steps that the searches of one validation may take between them. Each search adds a share for
// the size of its input, so only work that is worse than linear drains it.
struct MatchBudget {
  std::int64_t steps = 10'000'000;
};

// An ECMA-262 regular expression, run by PCRE2.
// Immutable and cheap to copy: any number of threads may search at once.
class Regex {
 public:
  static Result<Regex> compile(std::string_view pattern);
  // Whether `compile` would succeed, at a fraction of its cost.
  static bool is_valid(std::string_view pattern);

  const std::string& pattern() const;

  // Whether the pattern occurs anywhere in `utf8`; empty if the budget ran out first.
  std::optional<bool> search(std::string_view utf8, MatchBudget& budget) const;

 private:
  struct Compiled;

  explicit Regex(std::shared_ptr<const Compiled> compiled);

  std::shared_ptr<const Compiled> compiled_;
};

}  // namespace owl::schema
