#include "engine/accounts/user_names.hpp"

#include <algorithm>

#include <fmt/core.h>
#include <unicode/normalizer2.h>
#include <unicode/uchar.h>
#include <unicode/unistr.h>

#include "base/text.hpp"
#include "document/json/encoding.hpp"

namespace owl::accounts {
namespace {

constexpr std::size_t longest_name = 256;

icu::UnicodeString unicode_of(std::string_view text) {
  return icu::UnicodeString::fromUTF8({text.data(), static_cast<std::int32_t>(text.size())});
}

// The folding of an unassigned character could change with a later version of Unicode.
bool is_unprintable(UChar32 character) {
  constexpr std::uint32_t categories = U_GC_CC_MASK | U_GC_CN_MASK | U_GC_ZL_MASK | U_GC_ZP_MASK;
  return (U_GET_GC_MASK(character) & categories) != 0 ||
         u_hasBinaryProperty(character, UCHAR_BIDI_CONTROL) != 0;
}

// Empty if there is none.
std::string_view flaw_in(std::string_view name) {
  if (name.find_first_not_of('.') == std::string_view::npos) return "needs more than dots";
  if (name.find_first_of("/:") != std::string_view::npos) return "cannot hold a slash or a colon";
  if (name.find_first_of("()[]{}<>") != std::string_view::npos) return "cannot hold a bracket";
  const icu::UnicodeString text = unicode_of(name);
  for (std::int32_t at = 0; at < text.length(); at = text.moveIndex32(at, 1)) {
    if (is_unprintable(text.char32At(at))) return "cannot hold a control or unassigned character";
  }
  if (u_isUWhiteSpace(text.char32At(0)) || u_isUWhiteSpace(text.char32At(text.length() - 1)))
    return "cannot start or end with a space";
  return {};
}

}  // namespace

std::string folded(std::string_view name) {
  if (std::ranges::all_of(name, [](unsigned char c) { return c < 0x80; })) return to_lower(name);
  UErrorCode status = U_ZERO_ERROR;
  const icu::Normalizer2* normalizer = icu::Normalizer2::getNFKCCasefoldInstance(status);
  std::string text;
  if (normalizer != nullptr) normalizer->normalize(unicode_of(name), status).toUTF8String(text);
  return text;
}

Status check_account_name(std::string_view name) {
  if (name.empty() || name.size() > longest_name || !json::is_utf8(name))
    return invalid(fmt::format("A username has 1 to {} bytes of UTF-8", longest_name));
  // Folding turns a fullwidth slash into a slash, and removes invisible characters.
  for (const std::string& form : {std::string(name), folded(name)}) {
    if (const std::string_view flaw = flaw_in(form); !flaw.empty())
      return invalid(fmt::format("A username {}", flaw));
  }
  return {};
}

Status check_subject(std::string_view subject) {
  constexpr std::size_t longest = 255;  // As OpenID Connect says.
  if (!subject.empty() && subject.size() <= longest) return {};
  return invalid(fmt::format("A provider's user needs a subject of 1 to {} bytes", longest));
}

}  // namespace owl::accounts
