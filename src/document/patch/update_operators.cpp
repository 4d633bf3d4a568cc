#include "document/patch/update_operators.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include <fmt/core.h>

#include "base/decimal.hpp"
#include "base/text.hpp"
#include "document/bson/number.hpp"
#include "document/bson/wrapper.hpp"
#include "document/filter/key.hpp"
#include "document/filter/kind.hpp"
#include "document/json/arithmetic.hpp"
#include "document/json/print.hpp"
#include "document/patch/editing.hpp"
#include "document/patch/formats.hpp"

namespace owl::patch {
namespace {

using Op = Update::Op;

// The most nulls that may be added to pad arrays. The number is MongoDB's, but here it holds for
// the whole patch.
constexpr std::size_t max_padding = 1'500'000;
// The least that a new member or a padding null adds to the printed document.
constexpr std::size_t bytes_for_each_place = 5;

constexpr std::size_t effort_for_each_test = 8;

std::size_t depth_of(std::string_view path) {
  return std::ranges::count(path, '.') + 1;
}

// An update, unlike a filter, takes "01" for a position too.
std::optional<std::size_t> position_named(std::string_view step) {
  return parse_decimal<std::size_t>(step);
}

json::Value* child_at(json::Value& parent, std::string_view step) {
  if (auto* members = parent.as<json::Object>()) return members->find(step);
  auto* items = parent.as<json::Array>();
  const std::optional<std::size_t> position = position_named(step);
  return items && position && *position < items->size() ? &(*items)[*position] : nullptr;
}

// How far a path leads into a document.
struct Reach {
  json::Value* value;  // The last value on the path that exists.
  json::Value* parent = nullptr;
  std::string_view step;  // From `parent` to `value`.
  std::string_view rest;  // The steps that do not exist.
  bool crosses_array = false;

  bool exists() const { return rest.empty(); }
};

Reach follow(json::Value& document, std::string_view path) {
  Reach reach{.value = &document, .rest = path};
  while (!reach.exists()) {
    reach.crosses_array |= reach.value->is<json::Array>();
    std::string_view rest = reach.rest;
    const std::string_view step = take_until(rest, '.');
    json::Value* child = child_at(*reach.value, step);
    if (!child) break;
    reach.parent = std::exchange(reach.value, child);
    reach.step = step;
    reach.rest = rest;
  }
  return reach;
}

// Fails if the path does not exist and cannot be created, because its next step would be inside a
// scalar, or would be a name in an array. Only $unset ignores such a path.
Status check_viable(const Reach& reach) {
  if (reach.exists()) return {};
  const std::string_view step = reach.rest.substr(0, reach.rest.find('.'));
  const auto* members = reach.value->as<json::Object>();
  if (members ? !bson::try_unwrap(*members)
              : reach.value->is<json::Array>() && position_named(step))
    return {};
  const std::string holder = members ? fmt::format("a {} value", members->begin()->key)
                                     : fmt::format("a value of type {}", reach.value->type_name());
  return failure(
      fmt::format("the field {} cannot be made in {}", json::quoted(json::excerpt(step)), holder));
}

Error wrong_type(const json::Value& value, std::string_view wanted) {
  return failure(fmt::format("the field is of type {}, not {}", value.type_name(), wanted));
}

// Applies the updates of one patch to one document.
class Updater {
 public:
  Updater(json::Value& document, const Limits& limits) : document_(document), limits_(limits) {}

  Status apply(const Update& update) {
    const Reach reach = follow(document_, update.path);
    switch (update.op) {
      case Op::set:
        return write(update, reach, update.operand);
      case Op::unset:
        return reach.exists() ? remove(reach) : Status();
      case Op::inc:
      case Op::mul:
        return calculate(update, reach);
      case Op::min:
      case Op::max:
        return bound(update, reach);
      case Op::rename:
        return rename(update, reach.crosses_array);
      case Op::push:
      case Op::add_to_set:
        return append(update, reach);
      case Op::pull:
      case Op::pop:
        return cull(update, reach);
    }
    return {};
  }

 private:
  // Stores the value, and creates the objects that are missing on the path to it.
  Status write(const Update& update, const Reach& reach, json::Value value) {
    if (Status fits = check_nesting(depth_of(update.path), value); !fits) return fits;
    if (Status viable = check_viable(reach); !viable) return viable;
    json::Value* place = reach.value;
    for (std::string_view rest = reach.rest; !rest.empty();) {
      const Result<json::Value*> child = add_child(*place, take_until(rest, '.'));
      if (!child) return child.error();
      place = *child;
      *place = json::Object();
    }
    *place = std::move(value);
    return {};
  }

  // `parent` is an object, or else an array in which `step` is a position past the end.
  Result<json::Value*> add_child(json::Value& parent, std::string_view step) {
    if (auto* members = parent.as<json::Object>()) {
      if (Status fits = count_new_places(1); !fits) return fits.error();
      return &members->assign(step, nullptr);
    }
    auto* items = parent.as<json::Array>();
    const std::size_t nulls = *position_named(step) - items->size();
    if (nulls > max_padding - padding_)
      return failure(fmt::format("arrays cannot be padded with over {} nulls", max_padding));
    if (Status fits = count_new_places(nulls); !fits) return fits.error();
    padding_ += nulls;
    items->resize(items->size() + nulls + 1);
    return &items->back();
  }

  // New members and padding nulls take far more memory than their text, so the size limit is
  // checked before they are created.
  Status count_new_places(std::size_t count) {
    new_places_ += count;
    if (new_places_ * bytes_for_each_place <= limits_.max_bytes) return {};
    return past_size_limit(limits_.max_bytes);
  }

  // A removed array item becomes null, so that the other items keep their positions.
  Status remove(const Reach& reach) {
    auto* members = reach.parent->as<json::Object>();
    if (!members) {
      *reach.value = nullptr;
      return {};
    }
    members->erase_if([&](const json::Member& member) { return member.key == reach.step; });
    return effort_.spend(members->size() * effort_for_each_key);
  }

  Status calculate(const Update& update, const Reach& reach) {
    const json::Number zero("0");
    const json::Number* old = reach.exists() ? reach.value->as<json::Number>() : &zero;
    if (!old) return wrong_type(*reach.value, "a number");
    const auto& operand = *update.operand.as<json::Number>();
    std::optional<json::Number> result =
        update.op == Op::inc ? json::add(*old, operand) : json::multiply(*old, operand);
    if (!result) {
      return failure(fmt::format("exact arithmetic is limited to {} digits and exponents of {}",
                                 json::max_arithmetic_digits, json::max_arithmetic_exponent));
    }
    if (reach.exists() && *result == *old) return {};
    if (Status afforded = effort_.spend(result->text().size() * operand.text().size() / 8);
        !afforded)
      return afforded;
    return write(update, reach, bson::spell_as_wider(std::move(*result), *old, operand));
  }

  Status bound(const Update& update, const Reach& reach) {
    if (reach.exists()) {
      const auto order = filter::key_of(update.operand) <=> filter::key_of(*reach.value);
      if (update.op == Op::min ? std::is_gteq(order) : std::is_lteq(order)) return {};
    }
    return write(update, reach, update.operand);
  }

  Status rename(const Update& update, bool target_crosses_array) {
    const Reach source = follow(document_, update.source);
    if (!source.exists()) return check_viable(source);
    if (source.crosses_array || target_crosses_array)
      return failure("a field within an array cannot be renamed, nor be the new name");
    json::Value value = std::move(*source.value);
    if (Status removed = remove(source); !removed) return removed;
    // The removal may have moved the members on the way to the target.
    return write(update, follow(document_, update.path), std::move(value));
  }

  Status append(const Update& update, const Reach& reach) {
    if (Status fits = check_nesting(depth_of(update.path), update.operand); !fits) return fits;
    json::Array fresh;
    auto* items = reach.exists() ? reach.value->as<json::Array>() : &fresh;
    if (!items) return wrong_type(*reach.value, "an array");

    const auto& values = *update.operand.as<json::Array>();
    if (update.op == Op::push) {
      items->insert(items->end(), values.begin(), values.end());
    } else {
      add_absent(*items, values);
    }
    return reach.exists() ? Status() : write(update, reach, std::move(fresh));
  }

  static void add_absent(json::Array& items, const json::Array& values) {
    std::set<std::string> absent;
    for (const json::Value& value : values) absent.insert(filter::key_of(value));
    for (const json::Value& item : items) absent.erase(filter::key_of(item));
    for (const json::Value& value : values)
      if (absent.erase(filter::key_of(value)) > 0) items.push_back(value);
  }

  Status cull(const Update& update, const Reach& reach) {
    if (!reach.exists()) return check_viable(reach);
    auto* items = reach.value->as<json::Array>();
    if (!items) return wrong_type(*reach.value, "an array");
    if (update.op == Op::pull) return pull(*items, *update.condition);
    if (items->empty()) return {};
    const bool last = filter::number_of(update.operand)->to_int64() == 1;
    items->erase(last ? items->end() - 1 : items->begin());
    return {};
  }

  Status pull(json::Array& items, const PullCondition& condition) {
    json::Array kept;
    for (json::Value& item : items) {
      const std::string printed = json::print(item);
      const std::size_t cost = condition.test_count() * (effort_for_each_test + printed.size() / 4);
      if (Status afforded = effort_.spend(cost); !afforded) return afforded;
      const Result<bool> matches = condition.matches(item, printed, match_budget_);
      if (!matches) return matches.error();
      if (!*matches) kept.push_back(std::move(item));
    }
    items = std::move(kept);
    return {};
  }

  json::Value& document_;
  const Limits& limits_;
  Effort effort_;
  regex::MatchBudget match_budget_;
  std::size_t padding_ = 0;
  std::size_t new_places_ = 0;
};

class UpdateOperators final : public Edit {
 public:
  explicit UpdateOperators(std::vector<Update> updates) : updates_(std::move(updates)) {}

  Status apply(json::Value& document, const Limits& limits) const override {
    Updater updater(document, limits);
    for (const Update& update : updates_) {
      if (const Status applied = updater.apply(update); !applied) {
        const std::string& field = update.op == Op::rename ? update.source : update.path;
        return failure(fmt::format("{} of {} failed: {}", update.name,
                                   json::quoted(json::excerpt(field)), applied.error().message));
      }
    }
    return {};
  }

 private:
  std::vector<Update> updates_;
};

}  // namespace

ParsedEdit parse_update_operators(json::Value body) {
  Result<std::vector<Update>> updates = read_updates(std::move(body));
  if (!updates) return updates.error();
  return std::make_shared<const UpdateOperators>(std::move(*updates));
}

}  // namespace owl::patch
