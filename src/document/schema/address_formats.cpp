#include "document/schema/address_formats.hpp"

#include <algorithm>
#include <string>

#include <arpa/inet.h>

#include "document/schema/ascii.hpp"
#include "document/schema/uri.hpp"

namespace owl::schema {
namespace {

bool is_ip(int family, std::string_view text) {
  in6_addr ignored{};
  return text.size() < INET6_ADDRSTRLEN && text.find('\0') == std::string_view::npos &&
         inet_pton(family, std::string(text).c_str(), &ignored) == 1;
}

bool each_between_dots(std::string_view text, bool (*is_valid)(std::string_view)) {
  for (std::size_t dot = text.find('.'); dot != std::string_view::npos; dot = text.find('.')) {
    if (!is_valid(text.substr(0, dot))) return false;
    text.remove_prefix(dot + 1);
  }
  return is_valid(text);
}

bool is_label(std::string_view text) {
  return !text.empty() && text.size() <= 63 && !text.starts_with('-') && !text.ends_with('-') &&
         std::ranges::all_of(text, [](char c) { return is_alphanumeric_or(c, "-"); });
}

bool is_atom(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, [](char c) {
    return is_alphanumeric_or(c, "!#$%&'*+-/=?^_`{|}~");
  });
}

bool is_quoted_string(std::string_view text) {
  if (!text.starts_with('"') ||
      !std::ranges::all_of(text, [](char c) { return c >= ' ' && c <= '~'; }))
    return false;
  std::size_t at = 1;
  while (at < text.size() && text[at] != '"') at += text[at] == '\\' ? 2 : 1;
  return at == text.size() - 1;
}

bool is_bracketed(std::string_view text) {
  return text.starts_with('[') && text.ends_with(']');
}

// Checks the parts of a URI, or with `international` of an IRI.
struct UriSyntax {
  bool international;

  bool allows(std::string_view part, std::string_view delimiters) const {
    for (std::size_t i = 0; i < part.size(); ++i) {
      const bool is_allowed = is_alphanumeric_or(part[i], "-._~!$&'()*+,;=") ||
                              delimiters.find(part[i]) != std::string_view::npos ||
                              has_shape(part.substr(i, 3), "%xx") ||
                              (international && static_cast<unsigned char>(part[i]) >= 0x80);
      if (!is_allowed) return false;
    }
    return true;
  }

  bool is_host(std::string_view text) const {
    if (!is_bracketed(text)) return allows(text, "");
    text = text.substr(1, text.size() - 2);
    if (!text.starts_with('v') && !text.starts_with('V')) return is_ipv6(text);
    const std::size_t dot = text.find('.');  // RFC 3986's IPvFuture.
    return dot != std::string_view::npos && dot > 1 && dot + 1 < text.size() &&
           std::ranges::all_of(text.substr(1, dot - 1), is_hex_digit) && allows(text, ":");
  }

  bool is_authority(std::string_view text) const {
    if (const std::size_t at = text.find('@'); at != std::string_view::npos) {
      if (!allows(text.substr(0, at), ":")) return false;
      text.remove_prefix(at + 1);
    }
    const std::size_t colon = text.ends_with(']') ? std::string_view::npos : text.rfind(':');
    return is_host(text.substr(0, colon)) &&
           (colon == std::string_view::npos ||
            std::ranges::all_of(text.substr(colon + 1), is_digit));
  }

  static bool is_scheme(std::string_view text) {
    return !text.empty() && is_letter(text[0]) &&
           std::ranges::all_of(text, [](char c) { return is_alphanumeric_or(c, "+-."); });
  }

  bool is_reference(std::string_view text) const {
    const UriParts parts = split_uri(text);
    return (!parts.scheme || is_scheme(*parts.scheme)) &&
           is_authority(parts.authority.value_or("")) && allows(parts.path, ":@/") &&
           allows(parts.query.value_or(""), ":@/?") && allows(parts.fragment.value_or(""), ":@/?");
  }
};

}  // namespace

bool is_ipv4(std::string_view text) {
  return is_ip(AF_INET, text);
}

bool is_ipv6(std::string_view text) {
  return is_ip(AF_INET6, text);
}

bool is_hostname(std::string_view text) {
  return text.size() <= 253 && each_between_dots(text, is_label);
}

bool is_email(std::string_view text) {
  const std::size_t at = text.rfind('@');
  if (at > 64 || text.size() > 254) return false;
  const std::string_view mailbox = text.substr(0, at);
  if (!each_between_dots(mailbox, is_atom) && !is_quoted_string(mailbox)) return false;

  const std::string_view domain = text.substr(at + 1);
  if (!is_bracketed(domain)) return is_hostname(domain);
  const std::string_view literal = domain.substr(1, domain.size() - 2);
  return literal.starts_with("IPv6:") ? is_ipv6(literal.substr(5)) : is_ipv4(literal);
}

bool is_uri(std::string_view text) {
  return split_uri(text).scheme && is_uri_reference(text);
}

bool is_uri_reference(std::string_view text) {
  return UriSyntax{.international = false}.is_reference(text);
}

bool is_iri(std::string_view text) {
  return split_uri(text).scheme && is_iri_reference(text);
}

bool is_iri_reference(std::string_view text) {
  return UriSyntax{.international = true}.is_reference(text);
}

}  // namespace owl::schema
