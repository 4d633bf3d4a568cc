#include "document/text/matcher.hpp"

#include <algorithm>
#include <utility>

namespace owl::text {

Matcher::Matcher(const Analyzer& analyzer, std::vector<filter::Field> fields,
                 std::vector<Term> terms)
    : analyzer_(analyzer), fields_(std::move(fields)), terms_(std::move(terms)) {
  static_assert(max_search_terms < 64);
  for (std::size_t i = 0; i < terms_.size(); ++i) {
    const std::uint64_t bit = std::uint64_t{1} << i;
    if (!terms_[i].continues_phrase) starts_ |= bit;
    if (i + 1 == terms_.size() || !terms_[i + 1].continues_phrase) ends_ |= bit;
  }
}

Result<Matcher> Matcher::parse(std::string_view search, const Analyzer& analyzer,
                               std::vector<filter::Field> fields) {
  Result<std::vector<Term>> terms = parse_search(search, analyzer);
  if (!terms) return terms.error();
  return Matcher(analyzer, std::move(fields), std::move(*terms));
}

Status Matcher::check(std::string_view search) {
  // No language splits a text into more words than "none" does.
  const Result<std::vector<Term>> terms = parse_search(search, *Analyzer::of("none"));
  if (!terms) return terms.error();
  return {};
}

bool Matcher::matches(const filter::Document& document) const {
  return read(document, true).matches;
}

TermCounts Matcher::count(const filter::Document& document) const {
  return read(document, false);
}

bool Matcher::has_phrase() const {
  return std::ranges::any_of(terms_, &Term::continues_phrase);
}

// The shift-and algorithm finds all phrases in one pass. A term's bit is set in `partial` if its
// phrase, up to that term, ends at the word just read.
TermCounts Matcher::read(const filter::Document& document, bool stops_at_match) const {
  TermCounts counts;
  std::uint64_t partial = 0;
  std::uint64_t found = 0;
  const WordVisitor read_word = [&](std::string_view word) {
    const WordForms& forms = analyzer_.forms_of(word);
    std::uint64_t matching = 0;
    for (std::size_t i = 0; i < terms_.size(); ++i) {
      if (!terms_[i].matches(forms)) continue;
      matching |= std::uint64_t{1} << i;
      ++counts.frequencies[i];
    }
    ++counts.length;
    partial = ((partial << 1U) | starts_) & matching;
    found |= partial & ends_;
    return !stops_at_match || found != ends_;
  };
  for_each_string(document, fields_, [&](std::string_view string) {
    partial = 0;
    return analyzer_.for_each_word(string, read_word);
  });
  counts.matches = found == ends_;
  return counts;
}

}  // namespace owl::text
