#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.hpp"
#include "document/text/analyzer.hpp"

namespace owl::text {

inline constexpr std::size_t max_search_bytes = 1024;
inline constexpr std::size_t max_search_terms = 32;

// One word of a search.
struct Term {
  WordForms forms;
  bool is_prefix = false;
  bool continues_phrase = false;  // It must come directly after the term before it.

  bool matches(const WordForms& word) const {
    if (is_prefix) return word.plain.starts_with(forms.plain);
    return word.has_stem(forms.stem) || word.has_stem(forms.accented_stem);
  }
};

// Reads words, `prefixes*` and `"quoted phrases"`, whose words may be prefixes too. The result is
// never empty. Fails with Errc::invalid.
Result<std::vector<Term>> parse_search(std::string_view search, const Analyzer& analyzer);

}  // namespace owl::text
