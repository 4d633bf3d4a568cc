#pragma once

#include <cstdint>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace owl::regex {

// A repeat count that no subject is long enough to reach. Larger counts are read as this.
inline constexpr std::uint64_t unbounded = std::numeric_limits<std::int32_t>::max();

// A part of an ECMA-262 pattern. Which members it uses depends on its kind.
struct Term {
  enum class Kind : std::uint8_t {
    character,      // `text` matches one character: a literal, an escape, a dot or a class.
    assertion,      // `text` is ^, $, \b or \B.
    backreference,  // `text` is a group's number or name.
    sequence,       // `parts` in turn.
    alternation,    // One of `parts`, each a sequence. It is also what a group is.
    lookahead,      // Of its one part, an alternation.
    lookbehind,     // Likewise.
    repeat,         // Its one part, from `min` to `max` times.
  };

  Kind kind;
  std::string_view text;
  std::vector<Term> parts;
  std::size_t group = 0;  // The number of a group that a backreference names, or else 0.
  bool is_negative = false;
  bool is_lazy = false;
  std::uint64_t min = 0;
  std::uint64_t max = 0;
};

// It holds views of the pattern.
struct SyntaxTree {
  Term root;
  // The groups that each backreference names. Groups in different alternatives may share a name.
  std::map<std::string_view, std::vector<std::size_t>> referents;
};

// Reads a pattern as JavaScript does under the flag `u`, but allows any punctuation to be escaped,
// and a bracket or a brace to stand alone. Nullopt for a mistake, and for syntax that only PCRE2
// has. The escapes within a class, and the names of properties, are left for PCRE2 to check.
std::optional<SyntaxTree> parse_ecma(std::string_view pattern);

}  // namespace owl::regex
