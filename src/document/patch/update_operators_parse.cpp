#include <algorithm>
#include <array>
#include <utility>

#include <fmt/core.h>

#include "base/text.hpp"
#include "document/bson/wrapper.hpp"
#include "document/filter/key.hpp"
#include "document/filter/kind.hpp"
#include "document/json/pointer.hpp"
#include "document/json/print.hpp"
#include "document/patch/patch.hpp"
#include "document/patch/update_operators.hpp"
#include "document/patch/update_path.hpp"

namespace owl::patch {
namespace {

using Op = Update::Op;

// In the order of Op.
constexpr std::array<std::string_view, 13> op_names{
    "$set",  "$unset",    "$inc",  "$mul",     "$min", "$max",        "$rename",
    "$push", "$addToSet", "$pull", "$pullAll", "$pop", "$currentDate"};

std::string shown(std::string_view text) {
  return json::quoted(json::excerpt(text));
}

bool starts_as_number(std::string_view step) {
  return step.front() >= '1' && step.front() <= '9';
}

// Orders paths step by step, comparing bytes. If both steps start with a digit from 1 to 9, the
// shorter comes first, which orders numbers by value. A path comes just before the paths within it.
bool comes_before(std::string_view left, std::string_view right) {
  while (!left.empty() && !right.empty()) {
    const std::string_view l = take_until(left, '.');
    const std::string_view r = take_until(right, '.');
    if (l == r) continue;
    const bool by_length = l.size() != r.size() && starts_as_number(l) && starts_as_number(r);
    return by_length ? l.size() < r.size() : l < r;
  }
  return !right.empty();
}

// Whether one path is within the other, or they part where one names every item of an array.
bool overlap(std::string_view left, std::string_view right) {
  while (!left.empty() && !right.empty()) {
    const std::string_view l = take_until(left, '.');
    const std::string_view r = take_until(right, '.');
    if (l != r) return l == each_item || r == each_item;
  }
  return true;
}

Status check_conflicts(const std::vector<Update>& updates) {
  std::vector<std::string_view> paths;
  for (const Update& update : updates) {
    paths.emplace_back(update.path);
    if (update.op == Op::rename) paths.emplace_back(update.source);
  }
  std::ranges::sort(paths, comes_before);
  const auto outer = std::ranges::adjacent_find(paths, overlap);
  if (outer == paths.end()) return {};
  return invalid(fmt::format("Updating the path {} would conflict with updating {}",
                             shown(outer[1]), shown(outer[0])));
}

// Turns the operand of $push or $addToSet into an array of the values to add.
Status prepare_to_add(Update& update) {
  auto* members = update.operand.as<json::Object>();
  const auto is_modifier = [](const json::Member& member) { return member.key.starts_with('$'); };
  json::Array values;
  if (!members || std::ranges::none_of(*members, is_modifier) || bson::has_wrapper_key(*members)) {
    values.push_back(std::move(update.operand));
    update.operand = std::move(values);
    return {};
  }
  if (update.op == Op::push) {
    Result<PushModifiers> modifiers = PushModifiers::parse(*members);
    if (!modifiers) return modifiers.error();
    update.modifiers = std::move(*modifiers);
  } else {
    for (const json::Member& member : *members) {
      if (member.key != "$each")
        return invalid(fmt::format("the only modifier is $each, not {}", shown(member.key)));
    }
  }
  json::Value* each = members->find("$each");
  if (!each) return invalid("a modifier needs $each beside it, which may be []");
  if (!each->is<json::Array>()) return invalid("$each needs an array");
  values = std::move(*each->as<json::Array>());
  update.operand = std::move(values);
  return {};
}

Status prepare_to_pull_all(Update& update) {
  const auto* values = update.operand.as<json::Array>();
  if (!values) return invalid("it needs an array");
  for (const json::Value& value : *values) update.keys.push_back(filter::key_of(value));
  std::ranges::sort(update.keys);
  update.operand = nullptr;
  return {};
}

Status check_date_type(const json::Value& operand) {
  const auto* members = operand.as<json::Object>();
  const auto* type =
      members && members->size() == 1 ? members->find_as<std::string>("$type") : nullptr;
  if (operand.is<bool>() || (type && *type == "date")) return {};
  // A BSON timestamp promises to be unique and to ascend, which no clock can across a cluster.
  if (type && *type == "timestamp")
    return invalid("the type timestamp is not supported: use a date, or the document's revision");
  return invalid(R"(it needs true or {"$type":"date"})");
}

// Checks the operand, and puts it in the form that applying needs.
Status prepare(Update& update) {
  if (Status valid = check_path(update.path); !valid) return valid;
  update.repeats = names_each_item(update.path);
  switch (update.op) {
    case Op::inc:
    case Op::mul:
      if (!update.operand.is<json::Number>()) return invalid("it needs a number");
      return {};
    case Op::pop: {
      const std::optional<json::Number> end = filter::number_of(update.operand);
      if (end && (end->to_int64() == 1 || end->to_int64() == -1)) return {};
      return invalid("it needs 1 for the last item or -1 for the first");
    }
    case Op::rename:
      if (!update.operand.is<std::string>()) return invalid("it needs the new path as a string");
      update.source = std::exchange(update.path, *update.operand.as<std::string>());
      if (Status valid = check_path(update.path); !valid) return valid;
      if (update.repeats || names_each_item(update.path))
        return invalid("its paths cannot have $[]");
      return {};
    case Op::push:
    case Op::add_to_set:
      return prepare_to_add(update);
    case Op::pull_all:
      return prepare_to_pull_all(update);
    case Op::current_date:
      return check_date_type(update.operand);
    case Op::pull: {
      Result<PullCondition> condition = PullCondition::parse(update.operand);
      if (!condition) return condition.error();
      update.condition = std::move(*condition);
      update.operand = nullptr;
      return {};
    }
    default:
      return {};
  }
}

}  // namespace

// The operand of $pull is one of three things: a value to equal; operators or a pattern, which test
// the item as a filter tests a field; or a filter on the fields of items that are objects.
Result<PullCondition> PullCondition::parse(const json::Value& operand) {
  const auto* members = operand.as<json::Object>();
  const std::string_view first =
      members && !members->empty() ? members->begin()->key : std::string_view();
  // $elemMatch takes a value in Extended JSON as it is.
  const bool is_wrapper = first.starts_with('$') && bson::has_wrapper_key(*members);
  const bool is_logical = first == "$and" || first == "$or" || first == "$nor";
  const bool as_field =
      is_wrapper ? first == "$regularExpression" : first.starts_with('$') && !is_logical;
  std::vector<std::string> keys{"item"};
  if (!as_field) keys.emplace_back("$elemMatch");
  if (!members) keys.emplace_back("$eq");
  Result<filter::Filter> filter = filter::Filter::parse(json::nest(keys, operand));
  if (!filter) return filter.error();
  return PullCondition(std::move(*filter), members && !as_field && !is_wrapper, !as_field);
}

Result<bool> PullCondition::matches(const json::Value& item, const std::string& printed,
                                    regex::MatchBudget& budget) const {
  if (objects_only_ && !item.is<json::Object>()) return false;
  const std::string text =
      as_array_ ? R"({"item":[)" + printed + "]}" : R"({"item":)" + printed + '}';
  return filter_.matches({.text = text}, budget);
}

Result<std::vector<Update>> read_updates(json::Value body) {
  auto* operators = body.as<json::Object>();
  if (!operators || operators->empty())
    return invalid("The patch must be an object of one or more update operators, such as $set");

  std::vector<Update> updates;
  std::size_t operations = 0;
  for (const json::Member& entry : *operators) {
    const auto* name = std::ranges::find(op_names, entry.key);
    if (name == op_names.end())
      return invalid("The patch has the unknown update operator " + shown(entry.key));
    auto* fields = operators->find(entry.key)->as<json::Object>();
    if (!fields) return invalid(entry.key + " needs an object of fields");

    for (const json::Member& field : *fields) {
      Update update{.op = static_cast<Op>(name - op_names.begin()),
                    .name = *name,
                    .path = field.key,
                    .operand = std::move(*fields->find(field.key))};
      if (const Status prepared = prepare(update); !prepared) {
        return invalid(fmt::format("{} of {} is malformed: {}", *name, shown(field.key),
                                   prepared.error().message));
      }
      operations += update.condition ? update.condition->test_count() : 1;
      if (operations > max_operations)
        return invalid(fmt::format("The patch has over {} operations", max_operations));
      updates.push_back(std::move(update));
    }
  }
  if (const Status apart = check_conflicts(updates); !apart) return apart.error();
  std::ranges::sort(updates, comes_before, &Update::path);
  return updates;
}

}  // namespace owl::patch
