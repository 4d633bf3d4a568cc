#include "document/patch/push_modifiers.hpp"

#include <algorithm>
#include <bit>
#include <cstddef>
#include <iterator>
#include <string_view>
#include <utility>

#include <fmt/core.h>

#include "base/text.hpp"
#include "document/filter/key.hpp"
#include "document/filter/kind.hpp"
#include "document/filter/sort.hpp"
#include "document/json/pointer.hpp"
#include "document/json/print.hpp"
#include "document/patch/update_path.hpp"

namespace owl::patch {
namespace {

constexpr std::size_t effort_for_each_sort_key = 32;
constexpr std::size_t effort_for_each_sort_key_byte = 4;
constexpr std::size_t effort_for_each_comparison = 8;

std::optional<std::int64_t> whole_number_of(const json::Value& value) {
  const std::optional<json::Number> number = filter::number_of(value);
  return number ? number->to_int64() : std::nullopt;
}

// The place `count` items from the start, or from the end if it is negative, within the array.
json::Array::iterator counted_into(json::Array& items, std::int64_t count) {
  const std::int64_t size = std::ssize(items);
  return (count < 0 ? items.end() : items.begin()) + std::clamp(count, -size, size);
}

// Unlike the sort of a query, this takes an array as a whole, and enters one only by a position.
std::string key_at(const json::Value& item, std::string_view path) {
  if (!path.empty() && !item.is<json::Object>()) return std::string(filter::null_key);
  const json::Value* value = &item;
  while (value != nullptr && !path.empty()) {
    const std::string_view step = take_until(path, '.');
    if (const auto* members = value->as<json::Object>()) {
      value = members->find(step);
      continue;
    }
    const auto* items = value->as<json::Array>();
    const std::optional<std::size_t> index = json::parse_index(step);
    value = items && index && *index < items->size() ? &(*items)[*index] : nullptr;
  }
  return value != nullptr ? filter::key_of(*value) : std::string(filter::null_key);
}

}  // namespace

Result<PushModifiers> PushModifiers::parse(const json::Object& members) {
  PushModifiers modifiers;
  for (const auto& [name, operand] : members) {
    if (name == "$position" || name == "$slice") {
      const std::optional<std::int64_t> count = whole_number_of(operand);
      if (!count) return invalid(name + " needs a whole number that fits in 64 bits");
      (name == "$slice" ? modifiers.slice_ : modifiers.position_) = count;
    } else if (name == "$sort") {
      if (const Status read = modifiers.read_order(operand); !read) return read.error();
    } else if (name != "$each") {
      return invalid(fmt::format("the modifiers are $each, $position, $sort and $slice, not {}",
                                 json::quoted(json::excerpt(name))));
    }
  }
  return modifiers;
}

Status PushModifiers::read_order(const json::Value& operand) {
  const auto add = [&](std::string path, const json::Value& direction) -> Status {
    const std::int64_t sign = whole_number_of(direction).value_or(0);
    if (sign != 1 && sign != -1)
      return invalid("$sort needs 1, -1, or an object that gives one of them for each field");
    order_.push_back({std::move(path), sign < 0});
    return {};
  };
  const auto* fields = operand.as<json::Object>();
  if (!fields || fields->empty() || filter::number_of(operand)) return add("", operand);
  if (fields->size() > filter::Sort::max_terms)
    return invalid(fmt::format("$sort has over {} fields", filter::Sort::max_terms));
  for (const auto& [path, direction] : *fields) {
    if (Status whole = check_no_empty_step(path); !whole) return whole;
    if (Status added = add(path, direction); !added) return added;
  }
  return {};
}

Status PushModifiers::push(json::Array& items, const json::Array& values, Effort& effort) const {
  items.insert(position_ ? counted_into(items, *position_) : items.end(), values.begin(),
               values.end());
  if (Status sorted = sorts() ? sort(items, effort) : Status(); !sorted) return sorted;
  if (!slice_) return {};
  const auto cut = counted_into(items, *slice_);
  if (*slice_ < 0) {
    items.erase(items.begin(), cut);
  } else {
    items.erase(cut, items.end());
  }
  items.shrink_to_fit();  // Under $[], each of many arrays would keep room for all of the values.
  return {};
}

Status PushModifiers::sort(json::Array& items, Effort& effort) const {
  const std::size_t comparisons = items.size() * std::bit_width(items.size());
  if (Status afforded = effort.spend(comparisons * effort_for_each_comparison); !afforded)
    return afforded;

  // No key is the start of another, so the keys of the terms can be joined, and flipping a key's
  // bits reverses its order. The position keeps equal items in their order.
  std::vector<std::pair<std::string, std::size_t>> ranked;
  for (const json::Value& item : items) {
    std::string joined;
    for (const Term& term : order_) {
      const std::string key = key_at(item, term.path);
      const std::size_t cost =
          effort_for_each_sort_key + term.path.size() + key.size() * effort_for_each_sort_key_byte;
      if (Status afforded = effort.spend(cost); !afforded) return afforded;
      for (const char byte : key) joined += term.descending ? static_cast<char>(~byte) : byte;
    }
    ranked.emplace_back(std::move(joined), ranked.size());
  }
  std::ranges::sort(ranked);

  json::Array sorted;
  sorted.reserve(items.size());
  for (const auto& [key, position] : ranked) sorted.push_back(std::move(items[position]));
  items = std::move(sorted);
  return {};
}

}  // namespace owl::patch
