#include "http/negotiation.hpp"

#include <optional>

#include "base/text.hpp"

namespace owl::http {
namespace {

bool has_zero_quality(std::string_view parameters) {
  while (!parameters.empty()) {
    std::string_view parameter = take_until(parameters, ';');
    if (equals_ignoring_case(trim_blanks(take_until(parameter, '=')), "q"))
      return parameter.find_first_not_of("0. ") == std::string_view::npos;
  }
  return false;
}

// Whether an Accept-style list accepts this name. Nullopt if the list does not mention it.
std::optional<bool> verdict_on(std::string_view name, std::string_view offers) {
  while (!offers.empty()) {
    std::string_view offer = take_until(offers, ',');
    if (equals_ignoring_case(trim_blanks(take_until(offer, ';')), name))
      return !has_zero_quality(offer);
  }
  return std::nullopt;
}

}  // namespace

bool accepts_gzip(const Headers& request) {
  const std::string offers = request.find_list("Accept-Encoding").value_or("");
  for (const std::string_view coding : {"gzip", "x-gzip", "*"}) {
    if (const std::optional<bool> verdict = verdict_on(coding, offers)) return *verdict;
  }
  return false;
}

bool asks_for_type(const Headers& request, std::string_view media_type) {
  return verdict_on(media_type, request.find_list("Accept").value_or("")).value_or(false);
}

bool prefers_strict_handling(const Headers& request) {
  const std::string header = to_lower(request.find_list("Prefer").value_or(""));
  for (std::string_view list = header; !list.empty();) {
    std::string_view with_parameters = take_until(list, ',');
    std::string_view preference = take_until(with_parameters, ';');
    if (trim_blanks(take_until(preference, '=')) != "handling") continue;
    const std::string_view value = trim_blanks(preference);
    return value == "strict" || value == R"("strict")";
  }
  return false;
}

}  // namespace owl::http
