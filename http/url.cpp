#include "http/url.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace owl::http {
namespace {

Result<std::string> decode_parameter(std::string_view text) {
  std::string spaced(text);
  std::ranges::replace(spaced, '+', ' ');
  return percent_decode(spaced);
}

}  // namespace

Query::Query(std::string_view text) {
  while (!text.empty()) {
    std::string_view pair = take_until(text, '&');
    Result<std::string> name = decode_parameter(take_until(pair, '='));
    Result<std::string> value = decode_parameter(pair);
    if (name && value) {
      parameters_.push_back({std::move(*name), std::move(*value)});
    } else {
      status_ = name ? value.error() : name.error();
    }
  }
}

std::string_view Query::get(std::string_view name) const {
  const auto found = std::ranges::find(parameters_, name, &Parameter::name);
  return found == parameters_.end() ? std::string_view() : found->value;
}

std::vector<std::string_view> Query::get_all(std::string_view name) const {
  std::vector<std::string_view> values;
  for (const auto& [key, value] : parameters_) {
    if (key == name && !value.empty()) values.emplace_back(value);
  }
  return values;
}

std::string Query::to_string() const {
  std::string text;
  for (const auto& [name, value] : parameters_)
    text += (text.empty() ? '?' : '&') + percent_encode(name) + '=' + percent_encode(value);
  return text;
}

}  // namespace owl::http
