#include "api/oada/ids.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "base/decimal.hpp"
#include "base/random.hpp"
#include "base/text.hpp"
#include "document/json/print.hpp"
#include "engine/accounts/token_hash.hpp"

namespace owl::oada {
namespace {

// In the order of Kind.
constexpr std::array<std::string_view, 4> kind_names{"resources", "users", "groups",
                                                     "authorizations"};
constexpr std::string_view bookmarks_prefix = "resources/bookmarks-of-";
constexpr std::size_t longest_name = 200;

bool is_name(std::string_view name) {
  const auto is_safe = [](char c) {
    return base62_digits.find(c) != std::string_view::npos ||
           std::string_view("-._:@=+").find(c) != std::string_view::npos;
  };
  return name.size() <= longest_name && name.find_first_not_of('.') != std::string_view::npos &&
         std::ranges::all_of(name, is_safe);
}

}  // namespace

Result<std::string> parse_id(std::string_view text) {
  if (is_name(text)) return "resources/" + std::string(text);
  std::string_view name = text.substr(text.starts_with('/') ? 1 : 0);
  const std::string_view kind = take_until(name, '/');
  if (std::ranges::find(kind_names, kind) != kind_names.end() && is_name(name)) {
    return fmt::format("{}/{}", kind, name);
  }
  return invalid(fmt::format("{} is no id: write resources/NAME, with letters, digits and -._:@=+",
                             json::quoted(json::excerpt(text))));
}

Kind kind_of(std::string_view id) {
  return static_cast<Kind>(std::ranges::find(kind_names, take_until(id, '/')) - kind_names.begin());
}

std::string_view name_of(std::string_view id) {
  return id.substr(id.find('/') + 1);
}

std::string fresh_key() {
  return random_base62(22);
}

std::string user_id(std::string_view username) {
  return "users/" + accounts::short_hash_of(username);
}

std::string bookmarks_of(std::string_view user) {
  return std::string(bookmarks_prefix).append(name_of(user));
}

std::string authorizations_of(std::string_view user) {
  return std::string("authorizations/").append(name_of(user));
}

bool is_personal(std::string_view id) {
  const Kind kind = kind_of(id);
  return kind == Kind::users || kind == Kind::authorizations || id.starts_with(bookmarks_prefix);
}

// The number alone identifies a rev. The suffix, an FNV-1a hash, is there because clients expect
// that form.
std::string rev_text(std::string_view id, std::int64_t rev, Revs form) {
  std::string number = std::to_string(rev);
  if (form == Revs::integer) return number;
  if (rev == 0) return "0-0";
  std::uint32_t hash = 2166136261U;
  for (const std::string_view part : {std::string_view(number), id}) {
    for (const char c : part) hash = (hash ^ static_cast<unsigned char>(c)) * 16777619U;
  }
  return fmt::format("{}-{:08x}", number, hash);
}

json::Value rev_value(std::string_view id, std::int64_t rev, Revs form) {
  if (form == Revs::integer) return json::Number(rev);
  return rev_text(id, rev, form);
}

std::optional<std::int64_t> parse_rev(std::string_view text) {
  return parse_decimal<std::int64_t>(take_until(text, '-'));
}

}  // namespace owl::oada
