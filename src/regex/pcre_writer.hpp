#pragma once

#include <optional>
#include <string>

#include "regex/ecma_syntax.hpp"

namespace owl::regex {

// A pattern that PCRE2 finds in the same subjects, once `rewrite_escapes` has passed over it; what
// it matches there may differ. Counts too large for PCRE2, and lookbehinds of varying length, are
// built from subroutines. Nullopt if those would be more than PCRE2 can compile.
std::optional<std::string> write_pcre(SyntaxTree tree);

}  // namespace owl::regex
