#include "document/filter/collation.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include <fmt/core.h>
#include <unicode/uchar.h>
#include <unicode/ucol.h>
#include <unicode/uenum.h>
#include <unicode/unistr.h>
#include <unicode/uversion.h>

#include "document/filter/kind.hpp"
#include "document/json/print.hpp"

namespace owl::filter {

// ICU lets threads share a collator, as long as none of them changes it.
struct Collation::Rules {
  icu::LocalUCollatorPointer collator;
  std::string text;
};

namespace {

struct Choice {
  std::string_view spelling;  // As JSON.
  int value;
};

struct CollationOption {
  std::string_view name;
  std::optional<UColAttribute> attribute;  // ICU has separate functions for maxVariable.
  std::vector<Choice> choices;

  int get(const UCollator* collator, UErrorCode& status) const {
    if (!attribute) return ucol_getMaxVariable(collator);
    return ucol_getAttribute(collator, *attribute, &status);
  }

  void set(UCollator* collator, int value, UErrorCode& status) const {
    if (attribute) {
      ucol_setAttribute(collator, *attribute, static_cast<UColAttributeValue>(value), &status);
    } else {
      ucol_setMaxVariable(collator, static_cast<UColReorderCode>(value), &status);
    }
  }
};

const std::vector<CollationOption>& collation_options() {
  static const std::vector<Choice> on_or_off{{"true", UCOL_ON}, {"false", UCOL_OFF}};
  static const std::vector<CollationOption> options{
      {"strength",
       UCOL_STRENGTH,
       {{"1", UCOL_PRIMARY},
        {"2", UCOL_SECONDARY},
        {"3", UCOL_TERTIARY},
        {"4", UCOL_QUATERNARY},
        {"5", UCOL_IDENTICAL}}},
      {"caseLevel", UCOL_CASE_LEVEL, on_or_off},
      {"caseFirst",
       UCOL_CASE_FIRST,
       {{R"("upper")", UCOL_UPPER_FIRST},
        {R"("lower")", UCOL_LOWER_FIRST},
        {R"("off")", UCOL_OFF}}},
      {"numericOrdering", UCOL_NUMERIC_COLLATION, on_or_off},
      {"alternate",
       UCOL_ALTERNATE_HANDLING,
       {{R"("non-ignorable")", UCOL_NON_IGNORABLE}, {R"("shifted")", UCOL_SHIFTED}}},
      {"maxVariable",
       std::nullopt,
       {{R"("punct")", UCOL_REORDER_CODE_PUNCTUATION}, {R"("space")", UCOL_REORDER_CODE_SPACE}}},
      {"backwards", UCOL_FRENCH_COLLATION, on_or_off},
      {"normalization", UCOL_NORMALIZATION_MODE, on_or_off},
  };
  return options;
}

Result<Choice> choose(const CollationOption& option, const json::Value& value) {
  const std::optional<json::Number> number = number_of(value);
  const std::optional<std::int64_t> whole = number ? number->to_int64() : std::nullopt;
  const std::string spelling = whole ? std::to_string(*whole) : json::print(value);
  std::string allowed;
  for (const Choice& choice : option.choices) {
    if (choice.spelling == spelling) return choice;
    if (!allowed.empty()) allowed += &choice == &option.choices.back() ? " or " : ", ";
    allowed += choice.spelling;
  }
  return invalid(fmt::format("The collation's {} must be {}, not {}", option.name, allowed,
                             json::excerpt(spelling)));
}

// Takes over the enumeration, which may be null.
std::set<std::string, std::less<>> names_in(UEnumeration* opened) {
  const icu::LocalUEnumerationPointer enumeration(opened);
  std::set<std::string, std::less<>> names;
  UErrorCode status = U_ZERO_ERROR;
  while (const char* name = uenum_next(enumeration.getAlias(), nullptr, &status))
    names.emplace(name);
  return names;
}

// Given an unknown name, ICU would quietly use another locale, and keep the name in its cache.
bool is_known_locale(std::string_view locale) {
  constexpr std::string_view before_variant = "@collation=";
  UErrorCode status = U_ZERO_ERROR;
  static const auto languages = names_in(ucol_openAvailableLocales(&status));
  const std::size_t split = locale.find(before_variant);
  const std::string language(locale.substr(0, split));
  if (!languages.contains(language)) return false;
  return split == std::string_view::npos ||
         names_in(ucol_getKeywordValuesForLocale("collation", language.c_str(), 0, &status))
             .contains(locale.substr(split + before_variant.size()));
}

// Refuses, as MongoDB does, an option that the strength would leave without effect.
Status check_strength(const json::Object& members, const UCollator* collator) {
  const auto is = [&](std::string_view name, const json::Value& value) {
    return members.contains(name) && *members.find(name) == value;
  };
  UErrorCode status = U_ZERO_ERROR;
  const UCollationStrength strength = ucol_getStrength(collator);
  if (strength == UCOL_PRIMARY && is("backwards", true))
    return invalid("The collation's backwards needs a strength of 2 or more");
  if (strength < UCOL_TERTIARY && members.contains("caseFirst") &&
      !is("caseFirst", std::string("off")) &&
      ucol_getAttribute(collator, UCOL_CASE_LEVEL, &status) == UCOL_OFF)
    return invalid("The collation's caseFirst needs caseLevel, or a strength of 3 or more");
  return {};
}

// Reordering a run of combining marks takes quadratic time. So, as in Unicode's Stream-Safe Text
// Format (UAX #15), an invisible joiner breaks up any run longer than a language has use for.
icu::UnicodeString stream_safe(std::string_view utf8) {
  constexpr int max_marks = 30;
  constexpr UChar32 first_mark = 0x300;
  constexpr UChar32 grapheme_joiner = 0x34F;
  icu::UnicodeString text =
      icu::UnicodeString::fromUTF8({utf8.data(), static_cast<std::int32_t>(utf8.size())});
  if (static_cast<std::size_t>(text.length()) == utf8.size()) return text;  // It is ASCII.
  icu::UnicodeString safe;
  int marks = 0;
  for (std::int32_t at = 0; at < text.length(); at = text.moveIndex32(at, 1)) {
    const UChar32 character = text.char32At(at);
    if (character < first_mark ||
        u_getIntPropertyValue(character, UCHAR_LEAD_CANONICAL_COMBINING_CLASS) == 0) {
      marks = 0;
    } else if (++marks > max_marks) {
      safe.append(grapheme_joiner);
      marks = 1;
    }
    safe.append(character);
  }
  return safe;
}

}  // namespace

Result<Collation> Collation::parse(const json::Value& document) {
  const auto* members = document.as<json::Object>();
  const auto* locale = members ? members->find_as<std::string>("locale") : nullptr;
  if (!locale) return invalid(R"(A collation must be an object with a locale: {"locale":"en"})");
  const std::vector<CollationOption>& options = collation_options();
  for (const auto& [name, value] : *members) {
    if (name != "locale" && std::ranges::count(options, name, &CollationOption::name) == 0)
      return invalid("The collation has the unknown key " + json::quoted(json::excerpt(name)));
  }
  if (*locale == "simple") {
    if (members->size() > 1) return invalid(R"(The collation's locale "simple" takes no options)");
    return Collation();
  }
  if (!is_known_locale(*locale))
    return invalid(
        "The collation has the unknown locale " + json::quoted(json::excerpt(*locale)) +
        ": most are a bare language, such as de, and a few have an underscore, such as fr_CA");

  // ICU caches each locale's tables, so opening a collator is cheap.
  UErrorCode status = U_ZERO_ERROR;
  auto rules = std::make_shared<Rules>();
  rules->collator.adoptInstead(ucol_open(locale->c_str(), &status));
  UCollator* collator = rules->collator.getAlias();
  rules->text = R"({"locale":)" + json::quoted(*locale);
  for (const CollationOption& option : options) {
    const json::Value* value = members->find(option.name);
    if (!value || U_FAILURE(status)) continue;
    const Result<Choice> choice = choose(option, *value);
    if (!choice) return choice.error();
    if (choice->value == option.get(collator, status)) continue;
    option.set(collator, choice->value, status);
    rules->text += fmt::format(R"(,"{}":{})", option.name, choice->spelling);
  }
  rules->text += '}';
  if (U_FAILURE(status))
    return invalid(fmt::format("ICU cannot load the collation: {}", u_errorName(status)));
  if (const Status sound = check_strength(*members, collator); !sound) return sound.error();
  Collation collation;
  collation.rules_ = std::move(rules);
  return collation;
}

const std::string& Collation::text() const {
  static const std::string none;
  return rules_ ? rules_->text : none;
}

std::string Collation::version() const {
  if (is_plain()) return {};
  std::array<std::uint8_t, U_MAX_VERSION_LENGTH> library{};
  std::array<std::uint8_t, U_MAX_VERSION_LENGTH> tables{};
  u_getVersion(library.data());
  ucol_getVersion(rules_->collator.getAlias(), tables.data());
  return fmt::format("{}.{}/{}.{}.{}.{}", library[0], library[1], tables[0], tables[1], tables[2],
                     tables[3]);
}

std::string Collation::sort_key(std::string_view utf8) const {
  const icu::UnicodeString text = stream_safe(utf8);
  std::string key(utf8.size() * 3 + 15, '\0');
  // Returns the size that the key needs, with its final zero byte.
  const auto write = [&] {
    return static_cast<std::size_t>(ucol_getSortKey(
        rules_->collator.getAlias(), text.getBuffer(), text.length(),
        reinterpret_cast<std::uint8_t*>(key.data()), static_cast<std::int32_t>(key.size())));
  };
  const std::size_t size = write();
  if (size > key.size()) {
    key.resize(size);
    write();
  }
  key.resize(size == 0 ? 0 : size - 1);
  return key;
}

}  // namespace owl::filter
