#pragma once

#include <string_view>

// The values of `format` that are internet addresses.

namespace owl::schema {

bool is_ipv4(std::string_view text);
bool is_ipv6(std::string_view text);
bool is_hostname(std::string_view text);  // RFC 1123.
bool is_email(std::string_view text);     // RFC 5321.

// RFC 3986, and RFC 3987, which also allows characters beyond ASCII.
bool is_uri(std::string_view text);
bool is_uri_reference(std::string_view text);
bool is_iri(std::string_view text);
bool is_iri_reference(std::string_view text);

}  // namespace owl::schema
