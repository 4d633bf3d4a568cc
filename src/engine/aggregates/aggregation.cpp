#include "engine/aggregates/aggregation.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "base/text.hpp"
#include "document/json/print.hpp"

namespace owl::aggregates {
namespace {

struct FunctionName {
  std::string_view name;
  Aggregation::Kind kind;
};

constexpr std::array functions_of_a_field{
    FunctionName{"sum", Aggregation::Kind::sum}, FunctionName{"avg", Aggregation::Kind::avg},
    FunctionName{"min", Aggregation::Kind::min}, FunctionName{"max", Aggregation::Kind::max}};

std::string shown(std::string_view text) {
  return json::quoted(json::excerpt(text));
}

// Calls `add` with each item of the parameter's list, empty ones included.
template <class Add>
Status add_items(std::string_view parameter, std::string_view list, std::size_t most, Add add) {
  if (list.size() > Aggregation::max_text_bytes)
    return invalid(fmt::format("{} is over {} bytes", parameter, Aggregation::max_text_bytes));
  const auto count = static_cast<std::size_t>(std::ranges::count(list, ',')) + 1;
  if (count > most) return invalid(fmt::format("{} lists over {} items", parameter, most));
  for (std::size_t item = 0; item < count; ++item) {
    if (const Status added = add(take_until(list, ',')); !added)
      return invalid(fmt::format("{} is malformed. {}", parameter, added.error().message));
  }
  return {};
}

}  // namespace

Result<Aggregation> Aggregation::parse(const queries::Query& query) {
  const queries::QueryText& text = query.text;
  if (!text.sort.empty())
    return invalid("sort has no meaning with aggregate: rows come in order of group");
  if (!text.fields.empty())
    return invalid("fields has no meaning with aggregate, which gives rows and no documents");

  Parsed parsed{.collation = query.collation};
  Status read;
  if (!text.group.empty()) {
    read = add_items("group", text.group, max_group_fields,
                     [&](std::string_view item) { return parsed.add_group_field(item); });
  }
  if (read) {
    read = add_items("aggregate", text.aggregate, max_functions,
                     [&](std::string_view item) { return parsed.add_function(item); });
  }
  if (!read) return read.error();
  return Aggregation(std::move(parsed));
}

std::size_t Aggregation::passes() const {
  const std::size_t keys = group_labels().size() + extremes().size();
  return fields().size() + keys * parsed_->collation.cost_factor();
}

Result<std::size_t> Aggregation::Parsed::place_of_field(std::string_view text) {
  // A field's name may start with these, but a typing mistake is far more likely.
  if (text.find_first_of(" +-") == 0)
    return invalid(fmt::format("The field {} starts with a space, a plus or a minus", shown(text)));
  const auto found = std::ranges::find(fields, text, &filter::Field::text);
  if (found != fields.end()) return static_cast<std::size_t>(found - fields.begin());
  Result<filter::Field> field = filter::Field::parse(text, collation);
  if (!field) return field.error();
  fields.push_back(std::move(*field));
  return fields.size() - 1;
}

Status Aggregation::Parsed::add_group_field(std::string_view text) {
  const Result<std::size_t> place = place_of_field(text);
  if (!place) return place.error();
  if (*place < group_labels.size()) return invalid(fmt::format("It lists {} twice", shown(text)));
  group_labels.push_back(json::quoted(text));
  return {};
}

Status Aggregation::Parsed::add_function(std::string_view text) {
  std::string label = json::quoted(text);
  if (std::ranges::find(functions, label, &Function::label) != functions.end())
    return invalid(fmt::format("It lists {} twice", shown(text)));
  if (text == "count") {
    functions.push_back({Kind::count, std::move(label)});
    return {};
  }

  std::string_view argument = text;
  const auto* named =
      std::ranges::find(functions_of_a_field, take_until(argument, '('), &FunctionName::name);
  if (named == functions_of_a_field.end() || !argument.ends_with(')') ||
      argument.find_first_of("()") != argument.size() - 1) {
    return invalid(fmt::format(
        "{} is none of count, sum(field), avg(field), min(field) and max(field)", shown(text)));
  }
  argument.remove_suffix(1);
  const Result<std::size_t> field = place_of_field(argument);
  if (!field) return field.error();

  std::size_t slot = extremes.size();
  if (named->kind == Kind::min || named->kind == Kind::max) {
    extremes.push_back({*field, named->kind == Kind::max});
  } else {
    slot = static_cast<std::size_t>(std::ranges::find(summed, *field) - summed.begin());
    if (slot == summed.size()) summed.push_back(*field);
  }
  functions.push_back({named->kind, std::move(label), slot});
  return {};
}

}  // namespace owl::aggregates
