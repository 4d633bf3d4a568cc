#include "http/routes/parameters.hpp"

#include <algorithm>
#include <vector>

#include <fmt/format.h>

#include "base/text.hpp"
#include "http/negotiation.hpp"

namespace owl::http::routes {
namespace {

// These limits keep the header far below the 4 KiB that a proxy commonly allows for all headers.
constexpr std::size_t most_names_listed = 20;
constexpr std::size_t longest_name_listed = 48;

// A write that has no dry run must refuse a request for one, instead of being carried out.
bool asks_for_dry_run(const Query::Parameter& parameter) {
  return parameter.name == "dryRun" && parameter.value != "false" && parameter.value != "0";
}

bool is_among(const Query::Parameter& parameter, std::string_view list) {
  while (!list.empty()) {
    std::string_view item = trim_blanks(take_until(list, ','));
    const bool has_value = item.find('=') != std::string_view::npos;
    if (take_until(item, '=') == parameter.name && (!has_value || item == parameter.value))
      return true;
  }
  return false;
}

bool is_used(const Query::Parameter& parameter, const Query& query, const Parameters& known) {
  return is_among(parameter, known.repeatable) ||
         (is_among(parameter, known.used) && query.get(parameter.name) == parameter.value);
}

std::string listed_name(std::string_view name) {
  std::string text;
  for (const char c : name) {
    if (text.size() >= longest_name_listed) return text + "...";
    text += c == '.' ? "." : percent_encode({&c, 1});
  }
  return text;
}

Error unused(std::string message) {
  return {Errc::invalid, std::move(message), Reason::unused_parameter};
}

}  // namespace

Result<std::string> ignored_parameters(const Request& request, const Parameters& known) {
  std::vector<std::string> names;
  for (const Query::Parameter& parameter : request.query.all()) {
    if (parameter.name.empty() || is_used(parameter, request.query, known)) continue;
    std::string name = listed_name(parameter.name);
    if (is_among(parameter, known.narrowing) ||
        (!request.is_get_or_head() && asks_for_dry_run(parameter))) {
      return unused(fmt::format(
          "This {} takes no {}{}. It was not carried out, as it might change more than you meant",
          request.method, is_among(parameter, known.used) ? "second " : "", name));
    }
    if (names.size() < most_names_listed && std::ranges::find(names, name) == names.end())
      names.push_back(std::move(name));
  }
  if (names.empty()) return std::string();
  std::string list = fmt::format("{}", fmt::join(names, ", "));
  if (!prefers_strict_handling(request.headers)) return list;
  return unused("Handling is strict, and this request does not use: " + list);
}

}  // namespace owl::http::routes
