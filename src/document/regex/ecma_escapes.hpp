#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace owl::regex {

// Rewrites what PCRE2 and ECMA-262 would read differently: \s, \S and \v, a surrogate pair
// written as two escapes, the long names in \p{...}, and a hyphen beside a class such as \w.
// All else is kept, mistakes included.
std::string rewrite_escapes(std::string_view pattern);

// The code point of the two escapes that start `text`, if they are a surrogate pair.
std::optional<unsigned> surrogate_pair_at(std::string_view text);

}  // namespace owl::regex
