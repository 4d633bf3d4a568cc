#include "document/text/tokenizer.hpp"

#include <algorithm>
#include <array>
#include <memory>
#include <stdexcept>
#include <string>

#include <unicode/brkiter.h>
#include <unicode/uchar.h>
#include <unicode/unistr.h>

#include "base/text.hpp"
#include "base/utf8.hpp"
#include "document/text/folding.hpp"

// A text is first cut into runs at the ASCII characters that are never part of a word. A run of
// ASCII is split here, by the rules of Unicode's annex 29, and any other run by ICU. Unlike in
// those rules, a full stop joins only digits, so that the parts of "main.cpp" can be found.

namespace owl::text {
namespace {

// Bounds the memory and the time of one call to ICU's dictionaries.
constexpr std::size_t max_run_bytes = 4096;

constexpr bool is_letter(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

constexpr bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

constexpr bool is_word_character(char c) {
  return is_letter(c) || is_digit(c) || c == '_';
}

bool is_separator(char c) {
  return !is_word_character(c) && utf8::is_ascii(c) && c != '.' && c != '\'' && c != ',' &&
         c != ';';
}

// Whether punctuation stands within a word, as in "it's" and "1,000".
bool joins(char before, char punctuation, char after) {
  if (is_digit(before) && is_digit(after)) return true;
  return is_letter(before) && is_letter(after) && punctuation == '\'';
}

// The longest start of `text` that has whole characters and at most `limit` bytes.
std::string_view truncated(std::string_view text, std::size_t limit) {
  if (text.size() <= limit) return text;
  while (limit > 1 && utf8::is_continuation(text[limit])) --limit;
  return text.substr(0, limit);
}

// The start of an overlong run, up to its last ideographic full stop or comma if it has one.
std::string_view first_part(std::string_view run) {
  run = truncated(run, max_run_bytes);
  for (const std::string_view stop : {"。", "，", "、", ",", "."}) {
    const std::size_t at = run.rfind(stop);
    if (at != std::string_view::npos && at > run.size() / 2) return run.substr(0, at + stop.size());
  }
  return run;
}

// Empty if the text starts with a separator.
std::string_view first_run(std::string_view text, Apostrophes apostrophes) {
  const auto ends_run = [&](char c) {
    return is_separator(c) || (c == '\'' && apostrophes == Apostrophes::split);
  };
  std::size_t size = 0;
  while (size < text.size() && size <= max_run_bytes && !ends_run(text[size])) ++size;
  return size > max_run_bytes ? first_part(text) : text.substr(0, size);
}

icu::BreakIterator& word_breaker() {
  thread_local const std::unique_ptr<icu::BreakIterator> breaker = [] {
    UErrorCode status = U_ZERO_ERROR;
    return std::unique_ptr<icu::BreakIterator>(
        icu::BreakIterator::createWordInstance(icu::Locale::getRoot(), status));
  }();
  if (!breaker) throw std::runtime_error("ICU has no rules for word boundaries");
  return *breaker;
}

bool has_letter_or_number(const icu::UnicodeString& segment) {
  for (std::int32_t at = 0; at < segment.length(); at = segment.moveIndex32(at, 1)) {
    if ((U_GET_GC_MASK(segment.char32At(at)) & (U_GC_L_MASK | U_GC_N_MASK)) != 0) return true;
  }
  return false;
}

class Splitter {
 public:
  Splitter(Apostrophes apostrophes, const WordVisitor& visit)
      : apostrophes_(apostrophes), visit_(visit) {}

  bool split(std::string_view text) {
    while (!text.empty()) {
      const std::string_view run = first_run(text, apostrophes_);
      if (!(std::ranges::all_of(run, utf8::is_ascii) ? split_ascii(run) : split_unicode(run)))
        return false;
      text.remove_prefix(std::max<std::size_t>(run.size(), 1));
    }
    return true;
  }

 private:
  bool split_ascii(std::string_view run) {
    for (std::size_t start = 0, end = 0; start < run.size(); start = ++end) {
      while (end < run.size() &&
             (is_word_character(run[end]) ||
              (end > start && end + 1 < run.size() && joins(run[end - 1], run[end], run[end + 1]))))
        ++end;
      const std::string_view word = run.substr(start, end - start);
      if (word.find_first_not_of('_') == std::string_view::npos) continue;
      const std::size_t size = std::min(word.size(), max_word_bytes);
      std::ranges::transform(word.substr(0, size), lowered_.begin(),
                             [](char c) { return to_lower(c); });
      if (!visit_({lowered_.data(), size})) return false;
    }
    return true;
  }

  bool split_unicode(std::string_view run) {
    auto codes = icu::UnicodeString::fromUTF8(composed(run));
    const icu::UnicodeString apostrophe(apostrophes_ == Apostrophes::join ? u'\'' : u' ');
    codes.findAndReplace(icu::UnicodeString(u'’'), apostrophe);
    for (std::int32_t at = codes.indexOf(u'.'); at >= 0; at = codes.indexOf(u'.', at + 1)) {
      if (u_isdigit(codes.char32At(at - 1)) == 0) codes.setCharAt(at, u' ');
    }
    icu::BreakIterator& breaker = word_breaker();
    breaker.setText(codes);
    std::string written;
    for (std::int32_t start = breaker.first(), end = breaker.next();
         end != icu::BreakIterator::DONE; start = end, end = breaker.next()) {
      const icu::UnicodeString segment = codes.tempSubStringBetween(start, end);
      if (!has_letter_or_number(segment)) continue;
      written.clear();
      // Folding may shorten a word to a quarter, and takes quadratic time over marks.
      const std::string word =
          fold_case(truncated(segment.toUTF8String(written), 4 * max_word_bytes));
      if (!word.empty() && !visit_(truncated(word, max_word_bytes))) return false;
    }
    return true;
  }

  Apostrophes apostrophes_;
  const WordVisitor& visit_;
  std::array<char, max_word_bytes> lowered_{};
};

}  // namespace

bool split_words(std::string_view text, Apostrophes apostrophes, const WordVisitor& visit) {
  return Splitter(apostrophes, visit).split(text);
}

std::size_t size_of_part(std::string_view text, Apostrophes apostrophes, std::size_t bytes) {
  if (text.size() <= bytes) return text.size();
  std::size_t size = 0;
  while (size < bytes)
    size += std::max<std::size_t>(first_run(text.substr(size), apostrophes).size(), 1);
  return size;
}

}  // namespace owl::text
