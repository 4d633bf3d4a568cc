#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "base/result.hpp"

namespace owl::regex {

// The steps that the searches of one task may take between them. Each search adds a share for
// the size of its input, so only work that is worse than linear drains it.
struct MatchBudget {
  std::int64_t steps = 10'000'000;
  // Searches add no share to a fixed budget. It suits a quick first attempt on an event loop.
  bool is_fixed = false;
};

// A regular expression, run by PCRE2.
// Immutable and cheap to copy: any number of threads may search at once.
class Regex {
 public:
  // Reads ECMA-262's dialect, as JSON Schema does. Fails with Errc::invalid.
  static Result<Regex> compile(std::string_view pattern);
  // Whether `compile` would succeed, at a fraction of its cost.
  static bool is_valid(std::string_view pattern);

  // Reads PCRE2's own dialect, as MongoDB does, with `flags` among i, m, s, u and x.
  static Result<Regex> compile_perl(std::string_view pattern, std::string_view flags);

  const std::string& pattern() const;

  // Whether the pattern occurs anywhere in `utf8`; empty if the budget ran out first.
  std::optional<bool> search(std::string_view utf8, MatchBudget& budget) const;

 private:
  struct Compiled;

  explicit Regex(std::shared_ptr<const Compiled> compiled);

  // `build` compiles the pattern, with some further options.
  template <class Build>
  static Result<Regex> metered(std::string_view pattern, Build build);

  std::shared_ptr<const Compiled> compiled_;
};

}  // namespace owl::regex
