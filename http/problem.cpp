#include "http/problem.hpp"

#include <fmt/core.h>

#include "document/json/print.hpp"
#include "http/http1/request_parser.hpp"

// Programs act on these codes, so a released one never changes. docs/errors.md lists them.

namespace owl::http {
namespace {

std::string_view code_of_status(int status) {
  constexpr std::pair<int, std::string_view> codes[] = {
      {400, "invalid_request"},
      {401, "unauthorized"},
      {403, "forbidden"},
      {404, "not_found"},
      {405, "method_not_allowed"},
      {409, "patch_failed"},
      {410, "gone"},
      {412, "precondition_failed"},
      {413, "too_large"},
      {414, "uri_too_long"},
      {415, "unsupported_encoding"},
      {422, "unprocessable"},
      {429, "rate_limited"},
      {431, "headers_too_large"},
      {503, "unavailable"},
      {507, "storage_refused"},
  };
  for (const auto& [each, code] : codes) {
    if (each == status) return code;
  }
  return status < 500 ? "invalid_request" : "unavailable";
}

std::string_view code_of(const Response& error) {
  switch (error.reason) {
    case Reason::invalid_json:
      return "invalid_json";
    case Reason::schema_violation:
      return "schema_violation";
    case Reason::already_exists:
      return "already_exists";
    case Reason::unused_parameter:
      return "unused_parameter";
    case Reason::token_expired:
      return "token_expired";
    case Reason::invalid_credentials:
      return "invalid_credentials";
    case Reason::origin_refused:
      return "origin_refused";
    case Reason::memory_full:
      return "memory_full";
    case Reason::storage_share_full:
      return "storage_share_full";
    case Reason::definition_violated:
      return "definition_violated";
    case Reason::duplicate_key:
      return "duplicate_key";
    case Reason::none:
      break;
  }
  return error.error_kind == Errc::outcome_unknown ? "outcome_unknown"
                                                   : code_of_status(error.status);
}

}  // namespace

Response problem_for(const Response& error) {
  return content_response(
      problem_media_type,
      fmt::format(R"({{"type":"about:blank","title":"{}","status":{},"code":"{}","detail":{}{})",
                  reason_of(error.status), error.status, code_of(error), json::quoted(error.body),
                  error.details.empty() ? "}" : ',' + error.details.substr(1)),
      nullptr);
}

}  // namespace owl::http
