#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.hpp"
#include "storage/store/path.hpp"

namespace owl::rules {

// The placeholder for the caller's name, in a pattern or a filter.
inline constexpr std::string_view user_placeholder = "$user";

// The `match` of a rule: `*` is one name, `**` is any number of names, and `$user` is the caller's
// name. Matching runs an NFA: one pass over the path, however many wildcards there are.
class Pattern {
 public:
  static Result<Pattern> parse(std::string_view text);

  bool mentions_user() const;
  // With this name, as a literal, in place of `$user`.
  Pattern for_user(std::string_view user) const;

  bool matches(const store::Path& path) const;
  bool matches_every_child_of(const store::Path& path) const;
  bool may_match_below(const store::Path& path) const;

 private:
  enum class Kind : std::uint8_t { literal, user, one, many };
  struct Part {
    Kind kind;
    std::string name;
  };
  // Bit i is set if the names so far can be matched by the first i parts.
  using States = std::uint64_t;

  States after(const store::Path& path) const;
  // Nullopt stands for any name that equals none of the pattern's literals.
  States step(States from, std::optional<std::string_view> name) const;
  States skip_empty_runs(States states) const;
  States end() const { return States{1} << parts_.size(); }

  std::vector<Part> parts_;
};

}  // namespace owl::rules
