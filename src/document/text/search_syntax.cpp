#include "document/text/search_syntax.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "base/text.hpp"
#include "base/utf8.hpp"
#include "document/json/encoding.hpp"

namespace owl::text {
namespace {

// Whether a text that is not empty ends with a word, and not with a space or punctuation.
bool ends_with_word(std::string_view text, const Analyzer& analyzer) {
  std::size_t start = text.size() - 1;
  while (utf8::is_continuation(text[start])) --start;
  // A letter goes before the last character, which may be a mark that is no word by itself.
  std::string last;
  analyzer.for_each_word(fmt::format("a{}", text.substr(start)), [&](std::string_view word) {
    last = word;
    return true;
  });
  return last != "a";
}

// Appends the terms of text that has no quotes.
Status append_terms(std::vector<Term>& terms, std::string_view text, bool is_phrase,
                    const Analyzer& analyzer) {
  const std::size_t first = terms.size();
  while (!text.empty()) {
    const bool has_star = text.find('*') != std::string_view::npos;
    const std::string_view words = take_until(text, '*');
    const std::size_t before = terms.size();
    const bool fits = analyzer.for_each_word(words, [&](std::string_view word) {
      terms.push_back({analyzer.forms_of(word), false, is_phrase && terms.size() > first});
      return terms.size() <= max_search_terms;
    });
    if (!fits) return invalid(fmt::format("A search may have at most {} words", max_search_terms));
    if (!has_star) break;
    const char next = text.empty() ? ' ' : to_lower(text.front());
    const bool is_within_word = (next >= 'a' && next <= 'z') || (next >= '0' && next <= '9');
    if (terms.size() == before || !ends_with_word(words, analyzer) || is_within_word)
      return invalid("A * in a search must stand at the end of a word, as in owl*");
    terms.back().is_prefix = true;
  }
  return {};
}

}  // namespace

Result<std::vector<Term>> parse_search(std::string_view search, const Analyzer& analyzer) {
  if (search.size() > max_search_bytes)
    return invalid(fmt::format("A search may have at most {} bytes", max_search_bytes));
  if (!json::is_utf8(search)) return invalid("The search is not valid UTF-8");
  if (std::ranges::count(search, '"') % 2 != 0)
    return invalid("The search has a quote that is not closed");
  std::vector<Term> terms;
  for (bool is_phrase = false; !search.empty(); is_phrase = !is_phrase) {
    const Status appended = append_terms(terms, take_until(search, '"'), is_phrase, analyzer);
    if (!appended) return appended.error();
  }
  if (terms.empty()) return invalid("The search has no word to look for");
  return terms;
}

}  // namespace owl::text
