#include "http/request.hpp"

#include "base/text.hpp"
#include "document/json/print.hpp"

namespace owl::http {
namespace {

std::string_view charset_of(std::string_view content_type) {
  take_until(content_type, ';');
  while (!content_type.empty()) {
    std::string_view parameter = take_until(content_type, ';');
    if (!equals_ignoring_case(trim_blanks(take_until(parameter, '=')), "charset")) continue;
    std::string_view value = trim_blanks(parameter);
    if (value.starts_with('"')) {
      value.remove_prefix(1);
      return take_until(value, '"');
    }
    return value;
  }
  return {};
}

}  // namespace

void Request::set_target(std::string_view target) {
  std::string_view location = take_until(target, '?');
  // A proxy may send the whole URL.
  if (const std::size_t scheme_end = location.find("://");
      !location.starts_with('/') && scheme_end != std::string_view::npos) {
    const std::size_t path_start = location.find('/', scheme_end + 3);
    location = path_start == std::string_view::npos ? "/" : location.substr(path_start);
  }
  path = location;
  if (!target.empty()) query = Query(target);
}

std::string Request::target() const {
  std::string text;
  for (const char c : path)
    text += c > ' ' && c <= '~' && c != '#' ? std::string(1, c) : percent_encode({&c, 1});
  return text + query.to_string();
}

std::string_view Request::bearer_token() const {
  if (std::optional<std::string_view> credentials = headers.find("Authorization")) {
    const bool is_bearer = equals_ignoring_case(take_until(*credentials, ' '), "Bearer");
    if (is_bearer) return trim_blanks(*credentials);
  }
  return is_subscription() ? query.get("access_token") : std::string_view();
}

std::string Request::media_type() const {
  return media_type_of(headers.find("Content-Type").value_or(""));
}

bool Request::is_gzipped() const {
  const std::string_view encoding = headers.find("Content-Encoding").value_or("");
  return equals_ignoring_case(encoding, "gzip") || equals_ignoring_case(encoding, "x-gzip");
}

Result<json::Body> Request::take_body() {
  const std::string encoding = to_lower(headers.find("Content-Encoding").value_or(""));
  const bool gzip = !encoding.empty() && is_gzipped();
  if (!gzip && !encoding.empty() && encoding != "identity") {
    return Error{Errc::unsupported, "Content-Encoding " + json::excerpt(encoding) +
                                        " is not supported: use gzip, or none"};
  }
  return json::Body{.bytes = std::move(body),
                    .charset = std::string(charset_of(headers.find("Content-Type").value_or(""))),
                    .gzip = gzip};
}

}  // namespace owl::http
