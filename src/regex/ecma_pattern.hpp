#pragma once

#include <string>
#include <string_view>

namespace owl::regex {

// Rewrites what PCRE2 would read otherwise than ECMA-262 does: \s, \S and \v, a surrogate pair
// written as two escapes, the long names in \p{...}, and a hyphen beside a class such as \w.
// All else is kept, mistakes included.
std::string to_pcre(std::string_view pattern);

}  // namespace owl::regex
