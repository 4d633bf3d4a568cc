#include "document/schema/checks.hpp"

#include <algorithm>
#include <vector>

#include "document/json/encoding.hpp"
#include "document/schema/children.hpp"

namespace owl::schema {
namespace {

// Up to this many items, comparing every pair beats hashing.
constexpr std::size_t max_paired_items = 8;

bool children_pass(const auto& rule, const json::Value& value, Run& run) {
  return for_each_child(rule, value, run,
                        [&](const Child& child) { return run.accepts(*child.node, *child.value); });
}

}  // namespace

bool check(const Choice& rule, const json::Value& value, Run& run) {
  if (rule.positions_by_hash.empty())
    return std::ranges::find(rule.values, value) != rule.values.end();
  const auto [first, last] = rule.positions_by_hash.equal_range(run.hash(value));
  return std::any_of(first, last,
                     [&](const auto& entry) { return rule.values[entry.second] == value; });
}

bool check(const Bound& rule, const json::Value& value, Run&) {
  const auto* number = value.as<json::Number>();
  if (!number) return true;
  const std::weak_ordering order = *number <=> rule.limit;
  if (std::is_eq(order)) return !rule.is_exclusive;
  return std::is_lt(order) == rule.is_upper;
}

bool check(const MultipleOf& rule, const json::Value& value, Run&) {
  const auto* number = value.as<json::Number>();
  return !number || number->is_multiple_of(rule.divisor);
}

bool check(const Length& rule, const json::Value& value, Run&) {
  const auto* text = value.as<std::string>();
  if (!text) return true;
  // A character takes one to four bytes, so the size in bytes usually decides without counting
  // characters.
  if (rule.is_upper)
    return text->size() <= rule.limit || json::count_characters(*text) <= rule.limit;
  return text->size() / 4 >= rule.limit || json::count_characters(*text) >= rule.limit;
}

bool check(const Required& rule, const json::Value& value, Run&) {
  const auto* members = value.as<json::Object>();
  if (!members || (rule.trigger && !members->contains(*rule.trigger))) return true;
  return std::ranges::all_of(rule.names,
                             [&](const std::string& name) { return members->contains(name); });
}

bool check(const DependentSchema& rule, const json::Value& value, Run& run) {
  return !has_key(value, rule.trigger) || run.accepts(*rule.node, value);
}

bool check(const Pattern& rule, const json::Value& value, Run& run) {
  const auto* text = value.as<std::string>();
  return !text || run.matches(rule.regex, *text, value);
}

bool check(const Format& rule, const json::Value& value, Run&) {
  const auto* text = value.as<std::string>();
  return !text || rule.matches(*text);
}

bool check(const Properties& rule, const json::Value& value, Run& run) {
  return children_pass(rule, value, run);
}

bool check(const PropertyNames& rule, const json::Value& value, Run& run) {
  return find_refused_key(rule, value, run) == nullptr;
}

bool check(const UniqueItems&, const json::Value& value, Run& run) {
  const auto* items = value.as<json::Array>();
  return !items || !find_twins(*items, run);
}

bool check(const Items& rule, const json::Value& value, Run& run) {
  return children_pass(rule, value, run);
}

bool check(const Contains& rule, const json::Value& value, Run& run) {
  const auto* items = value.as<json::Array>();
  if (!items) return true;
  const std::size_t matches = count_matches(rule, *items, run);
  return matches >= rule.at_least && matches <= rule.at_most.value_or(matches);
}

bool check(const Unevaluated& rule, const json::Value& value, Run& run) {
  return children_pass(rule, value, run);
}

bool check(const Reference& rule, const json::Value& value, Run& run) {
  return run.accepts(*rule.target, value);
}

bool has_key(const json::Value& value, std::string_view key) {
  const auto* members = value.as<json::Object>();
  return members != nullptr && members->contains(key);
}

std::optional<std::size_t> count_children(const json::Value& value, Container of) {
  if (const auto* items = value.as<json::Array>(); items && of == Container::array)
    return items->size();
  if (const auto* members = value.as<json::Object>(); members && of == Container::object)
    return members->size();
  return std::nullopt;
}

std::size_t count_matches(const Contains& rule, const json::Array& items, Run& run) {
  return std::ranges::count_if(
      items, [&](const json::Value& item) { return run.accepts(*rule.node, item); });
}

std::optional<std::pair<std::size_t, std::size_t>> find_twins(const json::Array& items, Run& run) {
  if (items.size() <= max_paired_items) {
    for (std::size_t second = 1; second < items.size(); ++second)
      for (std::size_t first = 0; first < second; ++first)
        if (items[first] == items[second]) return std::pair(first, second);
    return std::nullopt;
  }

  std::vector<std::pair<std::uint64_t, std::size_t>> hashed;
  hashed.reserve(items.size());
  for (const json::Value& item : items) hashed.emplace_back(run.hash(item), hashed.size());
  std::ranges::sort(hashed);
  for (auto first = hashed.begin(); first != hashed.end(); ++first)
    for (auto second = first + 1; second != hashed.end() && second->first == first->first; ++second)
      if (items[first->second] == items[second->second])
        return std::pair(first->second, second->second);
  return std::nullopt;
}

const std::string* find_refused_key(const PropertyNames& rule, const json::Value& value, Run& run) {
  if (const auto* members = value.as<json::Object>())
    for (const json::Member& member : *members)
      if (!run.accepts(*rule.node, run.value_of_key(member.key))) return &member.key;
  return nullptr;
}

}  // namespace owl::schema
