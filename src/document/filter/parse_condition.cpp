#include <algorithm>

#include <fmt/core.h>

#include "document/bson/wrapper.hpp"
#include "document/filter/checks.hpp"
#include "document/filter/condition.hpp"
#include "document/json/print.hpp"

namespace owl::filter {
namespace {

using Needs = Group::Needs;

constexpr std::size_t max_depth = 100;
constexpr std::size_t max_conditions = 1000;
constexpr std::size_t max_patterns = 32;
constexpr std::size_t max_listed_values = 100'000;

Error too_many(std::size_t limit, std::string_view things) {
  return invalid(fmt::format("The filter has over {} {}", limit, things));
}

Error unknown_operator(std::string_view name) {
  return invalid("The filter has the unknown operator " + json::quoted(json::excerpt(name)));
}

std::optional<Needs> logical_operator(std::string_view name) {
  if (name == "$and") return Needs::all;
  if (name == "$or") return Needs::any;
  if (name == "$nor") return Needs::none;
  return std::nullopt;
}

const json::Object* as_dollar_object(const json::Value& value) {
  const auto* members = value.as<json::Object>();
  return members && !members->empty() && members->begin()->key.starts_with('$') ? members : nullptr;
}

// An object whose first key starts with $ is either a value in Extended JSON, or operators.
const json::Object* as_wrapper(const json::Value& value) {
  const json::Object* members = as_dollar_object(value);
  return members && bson::has_wrapper_key(*members) ? members : nullptr;
}

const json::Object* as_operators(const json::Value& value) {
  return as_wrapper(value) ? nullptr : as_dollar_object(value);
}

// A malformed wrapper would be compared as an object, and quietly match nothing.
Status check_wrapper(const json::Value& value) {
  const json::Object* members = as_wrapper(value);
  if (!members) return {};
  const Result<bson::Wrapped> wrapped = bson::unwrap(*members);
  if (!wrapped) return wrapped.error();
  return {};
}

bool is_truthy(const json::Value& value) {
  return value != nullptr && value != false && number_of(value) != json::Number(std::int64_t{0});
}

Condition group(Needs needs, std::vector<Condition> parts) {
  if (parts.size() == 1 && needs != Needs::none) return std::move(parts.front());
  return {Group{needs, std::move(parts)}};
}

Result<Condition> negated(Result<Condition> condition) {
  if (!condition) return condition;
  std::vector<Condition> parts;
  parts.push_back(std::move(*condition));
  return group(Needs::none, std::move(parts));
}

template <class Items, class Parse>
Result<Condition> group_of(Needs needs, const Items& items, Parse parse) {
  std::vector<Condition> parts;
  for (const auto& item : items) {
    Result<Condition> part = parse(item);
    if (!part) return part;
    parts.push_back(std::move(*part));
  }
  return group(needs, std::move(parts));
}

// Where the paths of a filter start: at the top of the document, or at an item under $elemMatch.
struct Scope {
  bool is_item = false;
  std::size_t numeric_steps = 0;  // From the top of the document, through every $elemMatch.
};

// The field, or under $elemMatch the item, that the operators being parsed apply to.
struct Subject {
  std::optional<Field> field;
  std::size_t numeric_steps = 0;
  bool is_time = false;  // Whether the field is a time in the metadata.
};

// Converts the operand to the form of the subject's values: milliseconds, if the subject is a time.
Result<json::Value> comparable(const Subject& subject, const json::Value& operand) {
  return subject.is_time ? as_milliseconds(*subject.field, operand) : operand;
}

Result<Check> equal_to_one_of(const Subject& subject, std::span<const json::Value> operands,
                              const Collation& collation) {
  if (!subject.is_time) return equal_to_any(operands, collation);
  json::Array values;
  for (const json::Value& operand : operands) {
    // An operand that is not a valid time can equal no time, so it is left out.
    if (Result<json::Value> time = comparable(subject, operand)) values.push_back(std::move(*time));
  }
  return equal_to_any(values, collation);
}

// Reads one filter, and keeps count of its size.
class Parser {
 public:
  explicit Parser(const Collation& collation) : collation_(collation) {}

  Result<Condition> filter(const json::Object& clauses, Scope scope) {
    return group_of(Needs::all, clauses, [&](const json::Member& clause) {
      return clause.key.starts_with('$') ? logical(clause, scope) : on_field(clause, scope);
    });
  }

 private:
  Result<Condition> logical(const json::Member& clause, Scope scope) {
    const std::optional<Needs> needs = logical_operator(clause.key);
    if (!needs) return unknown_operator(clause.key);
    const auto* filters = clause.value.as<json::Array>();
    if (!filters || filters->empty() ||
        !std::ranges::all_of(*filters, &json::Value::is<json::Object>))
      return invalid(clause.key + " needs an array of one or more objects");
    return group_of(*needs, *filters, [&](const json::Value& part) -> Result<Condition> {
      const auto& clauses = *part.as<json::Object>();
      if (clauses.empty() && ++conditions_ > max_conditions)
        return too_many(max_conditions, "conditions");
      return filter(clauses, scope);
    });
  }

  Result<Condition> on_field(const json::Member& clause, Scope scope) {
    const Result<Field> field = Field::parse(clause.key, collation_);
    if (!field) return field.error();
    const Subject subject{.field = *field,
                          .numeric_steps = scope.numeric_steps + count_numeric(field->steps()),
                          .is_time = !scope.is_item && field->is_time()};
    if (subject.numeric_steps > max_numeric_steps)
      return too_many(max_numeric_steps, "numeric steps on the way to one value");
    if (const json::Object* members = as_operators(clause.value))
      return operators(subject, *members);
    return bare_value(subject, clause.value);
  }

  Result<Condition> operators(const Subject& subject, const json::Object& members) {
    std::vector<Condition> parts;
    for (const auto& [name, operand] : members) {
      if (name == "$options") {
        if (members.contains("$regex")) continue;
        return invalid("$options needs a $regex beside it");
      }
      Result<Condition> part = name == "$regex"
                                   ? pattern(subject, operand, members.find("$options"))
                                   : one_operator(subject, name, operand);
      if (!part) return part;
      parts.push_back(std::move(*part));
    }
    return group(Needs::all, std::move(parts));
  }

  Result<Condition> one_operator(const Subject& subject, const std::string& name,
                                 const json::Value& operand) {
    if (name == "$eq") return equals(subject, operand);
    if (name == "$ne") return negated(equals(subject, operand));
    if (name == "$gt" || name == "$gte" || name == "$lt" || name == "$lte")
      return compared(subject, name, operand);
    if (name == "$in") return listed(subject, name, operand);
    if (name == "$nin") return negated(listed(subject, name, operand));
    if (name == "$exists")
      return is_truthy(operand) ? test(subject, Exists()) : negated(test(subject, Exists()));
    if (name == "$type") return test(subject, parse_type(operand));
    if (name == "$mod") return test(subject, parse_mod(operand));
    if (name == "$size") return test(subject, parse_size(operand));
    if (name == "$all") return all(subject, operand);
    if (name == "$elemMatch") return item_match(subject, operand);
    if (name != "$not") return unknown_operator(name);
    if (is_regex(operand)) return negated(pattern(subject, operand, nullptr));
    const json::Object* members = as_operators(operand);
    if (!members) return invalid("$not needs an object of operators or a $regularExpression");
    return negated(operators(subject, *members));
  }

  Result<Condition> equals(const Subject& subject, const json::Value& value) {
    return test(subject, equal_to_one_of(subject, {&value, 1}, collation_));
  }

  // A value without an operator. Unlike under $eq, a regular expression here is matched as a
  // pattern, not compared as a value.
  Result<Condition> bare_value(const Subject& subject, const json::Value& value) {
    if (is_regex(value)) return pattern(subject, value, nullptr);
    if (const Status sound = check_wrapper(value); !sound) return sound.error();
    return equals(subject, value);
  }

  Result<Condition> compared(const Subject& subject, const std::string& name,
                             const json::Value& bound) {
    if (const Status sound = check_wrapper(bound); !sound) return sound.error();
    const Result<json::Value> value = comparable(subject, bound);
    if (!value) return value.error();
    return test(subject, compared_to(name, *value, collation_));
  }

  Result<Condition> listed(const Subject& subject, const std::string& name,
                           const json::Value& operand) {
    const auto* values = operand.as<json::Array>();
    if (!values) return invalid(name + " needs an array");
    if (std::ranges::any_of(*values, as_operators)) return invalid(name + " cannot hold operators");
    listed_values_ += values->size();
    if (listed_values_ > max_listed_values)
      return too_many(max_listed_values, "values in $in and $nin");
    for (const json::Value& value : *values)
      if (const Status sound = check_wrapper(value); !sound) return sound.error();
    if (std::ranges::any_of(*values, is_regex)) return listed_with_patterns(subject, *values);
    return test(subject, equal_to_one_of(subject, *values, collation_));
  }

  Result<Condition> listed_with_patterns(const Subject& subject, const json::Array& values) {
    json::Array patterns;
    json::Array others;
    for (const json::Value& value : values) (is_regex(value) ? patterns : others).push_back(value);
    Result<Condition> equal = test(subject, equal_to_one_of(subject, others, collation_));
    if (!equal) return equal;
    Result<Condition> matched = group_of(Needs::any, patterns, [&](const json::Value& regex) {
      return pattern(subject, regex, nullptr);
    });
    if (!matched) return matched;
    return group(Needs::any, {std::move(*equal), std::move(*matched)});
  }

  Result<Condition> pattern(const Subject& subject, const json::Value& operand,
                            const json::Value* options) {
    if (subject.is_time) return not_a_time(*subject.field, "a regular expression");
    if (++patterns_ > max_patterns) return too_many(max_patterns, "regular expressions");
    return test(subject, parse_regex(operand, options));
  }

  Result<Condition> all(const Subject& subject, const json::Value& operand) {
    const auto* values = operand.as<json::Array>();
    if (!values) return invalid("$all needs an array");
    if (values->empty()) return test(subject, equal_to_any({}, collation_));
    const bool of_operators = as_operators(values->front()) != nullptr;
    return group_of(Needs::all, *values, [&](const json::Value& value) -> Result<Condition> {
      const json::Object* members = as_operators(value);
      if (!of_operators && !members) return bare_value(subject, value);
      if (of_operators && members && members->size() == 1 && members->contains("$elemMatch"))
        return item_match(subject, members->begin()->value);
      return invalid("$all needs either values alone or $elemMatch conditions alone");
    });
  }

  Result<Condition> item_match(const Subject& subject, const json::Value& operand) {
    const auto* members = operand.as<json::Object>();
    if (!members) return invalid("$elemMatch needs an object");
    const Subject item{.numeric_steps = subject.numeric_steps};
    if (as_wrapper(operand)) return has_item(subject, bare_value(item, operand), false);
    if (as_operators(operand) && !logical_operator(members->begin()->key))
      return has_item(subject, operators(item, *members), false);
    const Scope scope{.is_item = true, .numeric_steps = subject.numeric_steps};
    return has_item(subject, filter(*members, scope), true);
  }

  Result<Condition> has_item(const Subject& subject, Result<Condition> inner, bool names_fields) {
    if (!inner) return inner;
    return test(subject,
                HasItem{std::make_shared<const Condition>(std::move(*inner)), names_fields});
  }

  Result<Condition> test(const Subject& subject, Result<Check> check) {
    if (!check) return check.error();
    if (++conditions_ > max_conditions) return too_many(max_conditions, "conditions");
    return Condition{Test{subject.field, std::move(*check)}};
  }

  const Collation& collation_;
  std::size_t conditions_ = 0;
  std::size_t patterns_ = 0;
  std::size_t listed_values_ = 0;
};

}  // namespace

Result<Condition> parse_condition(const json::Value& filter, const Collation& collation) {
  const auto* clauses = filter.as<json::Object>();
  if (!clauses)
    return invalid(fmt::format("A filter must be an object, not of type {}", filter.type_name()));
  if (json::nesting(filter) > max_depth) return too_many(max_depth, "levels of nesting");
  return Parser(collation).filter(*clauses, {});
}

}  // namespace owl::filter
