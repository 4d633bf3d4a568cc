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

// The `match` of a rule or a schema: `*` is one name, `**` is any number of names, `$user` is the
// caller's name, and a variable such as `{team}` is one name that a lookup can use. Matching runs
// an NFA: one pass over the path, however many wildcards there are.
class Pattern {
 public:
  struct Syntax {
    std::string_view database;   // If it is set, the text is relative to this database.
    bool has_variables = false;  // If not, braces are ordinary characters.
  };

  // Where a variable's name stands in every path that matches.
  struct Position {
    std::size_t depth;  // From 1.
    bool from_end;      // Whether the depth counts from the last name, since it follows a `**`.

    std::string_view name_in(const store::Path& path) const {
      return path.name_at(from_end ? path.depth() + 1 - depth : depth);
    }
    // Whether all the paths at and below `scope` have the same name there.
    bool is_fixed_by(const store::Path& scope) const { return !from_end && depth <= scope.depth(); }
  };

  static Result<Pattern> parse(std::string_view text, const Syntax& syntax);

  bool mentions_user() const;
  bool matches_only_collections() const;
  // `variable` has its braces. Nullopt if the pattern lacks it.
  std::optional<Position> position_of(std::string_view variable) const;
  // The pattern's own name at a depth from 1. Nullopt for a wildcard, and past its end.
  std::optional<std::string_view> literal_at(std::size_t depth) const;
  // With this name, as a literal, in place of `$user`.
  Pattern for_user(std::string_view user) const;
  // With the names of `scope` in place of the variables that it fixes.
  Pattern within(const store::Path& scope) const;

  bool matches(const store::Path& path) const;
  bool matches_every_child_of(const store::Path& path) const;
  bool matches_everything_within(const store::Path& path) const;
  bool may_match_child_of(const store::Path& path) const;
  bool may_match_below(const store::Path& path) const;

 private:
  enum class Kind : std::uint8_t { literal, user, variable, one, many };
  struct Part {
    Kind kind;
    std::string name;
  };
  // Bit i is set if the names so far can be matched by the first i parts.
  using States = std::uint64_t;

  Status add_part(std::string_view name, const Syntax& syntax);
  std::optional<Position> position_at(std::size_t index) const;
  States after(const store::Path& path) const;
  // Nullopt stands for any name that equals none of the pattern's literals.
  States step(States from, std::optional<std::string_view> name) const;
  States skip_empty_runs(States states) const;
  States end() const { return States{1} << parts_.size(); }

  std::vector<Part> parts_;
};

}  // namespace owl::rules
