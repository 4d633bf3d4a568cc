#include "document/text/folding.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <stdexcept>
#include <utility>

#include <unicode/bytestream.h>
#include <unicode/normalizer2.h>
#include <unicode/uchar.h>
#include <unicode/unistr.h>

#include "base/utf8.hpp"

namespace owl::text {
namespace {

template <const icu::Normalizer2* (*GetForm)(UErrorCode&)>
std::string normalized(std::string_view text) {
  UErrorCode status = U_ZERO_ERROR;
  static const icu::Normalizer2* const normalizer = GetForm(status);
  if (normalizer == nullptr) throw std::runtime_error("ICU has no normalization data");
  std::string result;
  icu::StringByteSink<std::string> sink(&result);
  normalizer->normalizeUTF8(0, {text.data(), static_cast<std::int32_t>(text.size())}, sink, nullptr,
                            status);
  return result;
}

bool is_accent(UChar32 code) {
  constexpr UChar32 tatweel = 0x640;  // Only stretches an Arabic word.
  if (code == tatweel) return true;
  if (u_charType(code) != U_NON_SPACING_MARK) return false;
  switch (ublock_getCode(code)) {
    case UBLOCK_COMBINING_DIACRITICAL_MARKS:
    case UBLOCK_COMBINING_DIACRITICAL_MARKS_EXTENDED:
    case UBLOCK_COMBINING_DIACRITICAL_MARKS_SUPPLEMENT:
    case UBLOCK_COMBINING_HALF_MARKS:
    case UBLOCK_ARABIC:
    case UBLOCK_HEBREW:
      return true;
    default:
      return false;
  }
}

// Letters that Unicode does not decompose, as they are typed on a keyboard that lacks them.
using Respelling = std::pair<char32_t, std::string_view>;
constexpr std::array respellings{
    Respelling{U'æ', "ae"}, Respelling{U'ð', "d"}, Respelling{U'ø', "o"}, Respelling{U'þ', "th"},
    Respelling{U'đ', "d"},  Respelling{U'ħ', "h"}, Respelling{U'ı', "i"}, Respelling{U'ł', "l"},
    Respelling{U'œ', "oe"}, Respelling{U'ŧ', "t"},
};

}  // namespace

std::string composed(std::string_view text) {
  constexpr std::size_t most_marks = 30;
  if (text.size() <= 2 * most_marks) return normalized<icu::Normalizer2::getNFCInstance>(text);
  const auto codes = icu::UnicodeString::fromUTF8(text);
  std::string kept;
  std::size_t marks = 0;
  for (std::int32_t at = 0; at < codes.length(); at = codes.moveIndex32(at, 1)) {
    const UChar32 code = codes.char32At(at);
    marks = (U_GET_GC_MASK(code) & U_GC_M_MASK) != 0 ? marks + 1 : 0;
    if (marks <= most_marks) utf8::append(kept, static_cast<char32_t>(code));
  }
  return normalized<icu::Normalizer2::getNFCInstance>(kept);
}

std::string fold_case(std::string_view word) {
  return normalized<icu::Normalizer2::getNFKCCasefoldInstance>(word);
}

std::string fold_accents(std::string_view word) {
  if (std::ranges::all_of(word, utf8::is_ascii)) return std::string(word);
  const auto codes =
      icu::UnicodeString::fromUTF8(normalized<icu::Normalizer2::getNFDInstance>(word));
  std::string plain;
  char32_t previous = 0;
  for (std::int32_t at = 0; at < codes.length(); at = codes.moveIndex32(at, 1)) {
    const auto code = static_cast<char32_t>(codes.char32At(at));
    // The Cyrillic short i is a letter of its own.
    const bool is_short_i = std::exchange(previous, code) == U'и' && code == U'\u0306';
    if (is_accent(codes.char32At(at)) && !is_short_i) continue;
    const auto* respelling = std::ranges::find(respellings, code, &Respelling::first);
    if (respelling != respellings.end())
      plain += respelling->second;
    else
      utf8::append(plain, code);
  }
  return plain.empty() ? std::string(word) : composed(plain);
}

}  // namespace owl::text
