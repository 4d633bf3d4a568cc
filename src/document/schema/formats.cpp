#include "document/schema/formats.hpp"

#include <algorithm>
#include <array>

#include "document/regex/regex.hpp"
#include "document/schema/address_formats.hpp"
#include "document/schema/ascii.hpp"
#include "document/schema/time_formats.hpp"

namespace owl::schema {
namespace {

bool is_uuid(std::string_view text) {
  return has_shape(text, "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx");
}

bool is_json_pointer(std::string_view text) {
  const auto is_broken_escape = [](char c, char next) {
    return c == '~' && next != '0' && next != '1';
  };
  return (text.empty() || text.starts_with('/')) && !text.ends_with('~') &&
         std::ranges::adjacent_find(text, is_broken_escape) == text.end();
}

bool is_relative_json_pointer(std::string_view text) {
  const std::size_t digits = count_leading_digits(text);
  if (digits == 0 || (digits > 1 && text.starts_with('0'))) return false;
  return text.substr(digits) == "#" || is_json_pointer(text.substr(digits));
}

constexpr std::array formats{
    Format{"date", is_date},
    Format{"date-time", is_date_time},
    Format{"duration", is_duration},
    Format{"email", is_email},
    Format{"hostname", is_hostname},
    Format{"ipv4", is_ipv4},
    Format{"ipv6", is_ipv6},
    Format{"iri", is_iri},
    Format{"iri-reference", is_iri_reference},
    Format{"json-pointer", is_json_pointer},
    Format{"regex", regex::Regex::is_valid},
    Format{"relative-json-pointer", is_relative_json_pointer},
    Format{"time", is_time},
    Format{"uri", is_uri},
    Format{"uri-reference", is_uri_reference},
    Format{"uuid", is_uuid},
};

}  // namespace

std::optional<Format> find_format(std::string_view name) {
  const auto* found = std::ranges::find(formats, name, &Format::name);
  return found == formats.end() ? std::nullopt : std::optional(*found);
}

}  // namespace owl::schema
