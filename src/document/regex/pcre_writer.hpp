#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "document/regex/ecma_syntax.hpp"

namespace owl::regex {

// How a group with a large count is written. PCRE2 copies it for each turn, which matches fastest,
// but may not fit. Calls of subroutines take little room.
enum class Turns : std::uint8_t { copied, called };

// A pattern that PCRE2 finds in the same subjects, once `rewrite_escapes` has passed over it; what
// it matches there may differ. Counts too large for PCRE2, and lookbehinds of varying length, are
// built from subroutines. Nullopt if those would be more than PCRE2 can compile.
std::optional<std::string> write_pcre(SyntaxTree tree, Turns turns);

}  // namespace owl::regex
