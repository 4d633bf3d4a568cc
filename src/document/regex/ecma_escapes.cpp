#include "document/regex/ecma_escapes.hpp"

#include <array>
#include <charconv>
#include <optional>
#include <utility>

#include <fmt/core.h>

namespace owl::regex {
namespace {

// The insides of two character classes, each the complement of the other.
constexpr std::string_view spaces =
    R"(\t-\r \u00a0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000\ufeff)";
constexpr std::string_view non_spaces =
    R"(\u0000-\u0008\u000e-\u001f!-\u009f\u00a1-\u167f\u1681-\u1fff\u200b-\u2027\u202a-\u202e)"
    R"(\u2030-\u205e\u2060-\u2fff\u3001-\ufefe\uff00-\u{10ffff})";

// Unicode's general categories, which PCRE2 knows by their short names only.
constexpr auto categories = std::to_array<std::pair<std::string_view, std::string_view>>({
    // clang-format off
    {"Letter", "L"}, {"Cased_Letter", "L&"}, {"LC", "L&"}, {"Uppercase_Letter", "Lu"},
    {"Lowercase_Letter", "Ll"}, {"Titlecase_Letter", "Lt"}, {"Modifier_Letter", "Lm"},
    {"Other_Letter", "Lo"},
    {"Mark", "M"}, {"Combining_Mark", "M"}, {"Nonspacing_Mark", "Mn"}, {"Spacing_Mark", "Mc"},
    {"Enclosing_Mark", "Me"},
    {"Number", "N"}, {"Decimal_Number", "Nd"}, {"digit", "Nd"}, {"Letter_Number", "Nl"},
    {"Other_Number", "No"},
    {"Punctuation", "P"}, {"punct", "P"}, {"Connector_Punctuation", "Pc"},
    {"Dash_Punctuation", "Pd"}, {"Open_Punctuation", "Ps"}, {"Close_Punctuation", "Pe"},
    {"Initial_Punctuation", "Pi"}, {"Final_Punctuation", "Pf"}, {"Other_Punctuation", "Po"},
    {"Symbol", "S"}, {"Math_Symbol", "Sm"}, {"Currency_Symbol", "Sc"}, {"Modifier_Symbol", "Sk"},
    {"Other_Symbol", "So"},
    {"Separator", "Z"}, {"Space_Separator", "Zs"}, {"Line_Separator", "Zl"},
    {"Paragraph_Separator", "Zp"},
    {"Other", "C"}, {"Control", "Cc"}, {"cntrl", "Cc"}, {"Format", "Cf"}, {"Surrogate", "Cs"},
    {"Private_Use", "Co"}, {"Unassigned", "Cn"}, {"Assigned", "^Cn"},
    // clang-format on
});

std::string_view property_name(std::string_view name) {
  if (name.starts_with("General_Category=") || name.starts_with("gc="))
    name.remove_prefix(name.find('=') + 1);
  for (const auto& [long_name, short_name] : categories)
    if (name == long_name) return short_name;
  return name;
}

// The low ten bits of the \uXXXX that starts `text`, if it is among the 1,024 from `first`.
std::optional<unsigned> surrogate_bits(std::string_view text, unsigned first) {
  unsigned unit = 0;
  if (text.size() < 6 || !text.starts_with("\\u")) return std::nullopt;
  std::from_chars(text.data() + 2, text.data() + 6, unit, 16);
  if (unit < first || unit >= first + 0x400) return std::nullopt;
  return unit - first;
}

bool starts_with_class_escape(std::string_view text) {
  return text.size() >= 2 && text[0] == '\\' &&
         std::string_view("dDwWsSpP").find(text[1]) != std::string_view::npos;
}

struct Rewrite {
  std::size_t consumed;
  std::string text;
};

// `rest` starts with a backslash and at least one more byte.
Rewrite rewrite_escape(std::string_view rest, bool in_class) {
  const char letter = rest[1];
  if (letter == 's' || letter == 'S') {
    const std::string_view members = letter == 's' ? spaces : non_spaces;
    return {2, in_class ? std::string(members) : fmt::format("[{}]", members)};
  }
  if (letter == 'v') return {2, R"(\u000b)"};
  if ((letter == 'p' || letter == 'P') && rest.substr(2).starts_with('{')) {
    const std::size_t close = rest.find('}');
    if (close == std::string_view::npos) return {rest.size(), std::string(rest)};
    return {close + 1, fmt::format("\\{}{{{}}}", letter, property_name(rest.substr(3, close - 3)))};
  }
  if (const auto code = surrogate_pair_at(rest)) return {12, fmt::format("\\u{{{:x}}}", *code)};
  return {2, std::string(rest.substr(0, 2))};
}

}  // namespace

std::optional<unsigned> surrogate_pair_at(std::string_view text) {
  const std::optional<unsigned> high = surrogate_bits(text, 0xD800);
  const std::optional<unsigned> low = high ? surrogate_bits(text.substr(6), 0xDC00) : std::nullopt;
  return low ? std::optional(0x10000 + (*high << 10 | *low)) : std::nullopt;
}

std::string rewrite_escapes(std::string_view pattern) {
  std::string out;
  bool in_class = false;
  bool after_class_escape = false;
  while (!pattern.empty()) {
    const char c = pattern[0];
    if (c == '\\' && pattern.size() > 1) {
      const Rewrite rewrite = rewrite_escape(pattern, in_class);
      after_class_escape = starts_with_class_escape(pattern);
      out += rewrite.text;
      pattern.remove_prefix(rewrite.consumed);
      continue;
    }
    pattern.remove_prefix(1);
    if (c == '[' || c == ']') in_class = c == '[';
    if (c == '-' && in_class && (after_class_escape || starts_with_class_escape(pattern)))
      out += '\\';
    out += c;
    after_class_escape = false;
  }
  return out;
}

}  // namespace owl::regex
