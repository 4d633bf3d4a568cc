#include "document/patch/update_operators.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include <fmt/core.h>

#include "base/text.hpp"
#include "document/bson/number.hpp"
#include "document/bson/wrapper.hpp"
#include "document/filter/key.hpp"
#include "document/filter/kind.hpp"
#include "document/json/arithmetic.hpp"
#include "document/json/print.hpp"
#include "document/patch/editing.hpp"
#include "document/patch/formats.hpp"
#include "document/patch/update_path.hpp"

namespace owl::patch {
namespace {

using Op = Update::Op;

// The most nulls that may be added to pad arrays. The number is MongoDB's, but here it holds for
// the whole patch.
constexpr std::size_t max_padding = 1'500'000;
// The least that a new member or a padding null adds to the printed document.
constexpr std::size_t bytes_for_each_place = 5;

constexpr std::size_t effort_for_each_test = 8;
// What an update costs each time that $[] repeats it.
constexpr std::size_t effort_for_each_repeat = 64;
constexpr std::size_t effort_for_each_repeated_byte = 4;
constexpr std::size_t effort_for_each_set_entry = 128;

std::size_t depth_of(std::string_view path) {
  return std::ranges::count(path, '.') + 1;
}

Error wrong_type(const json::Value& value, std::string_view wanted) {
  return failure(fmt::format("the field is of type {}, not {}", value.type_name(), wanted));
}

// Applies the updates of one patch to one document.
class Updater {
 public:
  Updater(json::Value& document, const Environment& environment)
      : document_(document), environment_(environment) {}

  Status apply(const Update& update) { return apply_from(update, from_top(update.path)); }

 private:
  Reach from_top(std::string_view path) { return follow({.value = &document_, .rest = path}); }

  // Repeats the update for each item that a $[] in the rest of the path stands for.
  Status apply_from(const Update& update, const Reach& reach) {
    if (!names_each_item(reach.rest)) return apply_at(update, reach);
    std::string_view rest = reach.rest;
    if (take_until(rest, '.') != each_item) return failure("the array before $[] does not exist");
    auto* items = reach.value->as<json::Array>();
    if (!items) return wrong_type(*reach.value, "an array");
    if (items->empty()) return {};
    const std::size_t cost = effort_for_each_repeat + update.path.size() +
                             json::printed_size(update.operand) * effort_for_each_repeated_byte;
    if (Status afforded = effort_.spend(items->size() * cost); !afforded) return afforded;
    for (json::Value& item : *items) {
      const Reach within = follow({.value = &item, .parent = reach.value, .rest = rest});
      if (Status applied = apply_from(update, within); !applied) return applied;
    }
    return {};
  }

  Status apply_at(const Update& update, const Reach& reach) {
    switch (update.op) {
      case Op::set:
        return write(update, reach, update.operand);
      case Op::current_date:
        if (!now_) now_ = bson::wrap(bson::Date{environment_.clock.now()});
        return write(update, reach, *now_);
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
      case Op::pull_all:
      case Op::pop:
        return cull(update, reach);
    }
    return {};
  }

  // Stores the value, and creates the objects that are missing on the path to it.
  Status write(const Update& update, const Reach& reach, json::Value value) {
    if (Status fits = check_nesting(depth_of(update.path), value); !fits) return fits;
    if (Status viable = check_viable(reach); !viable) return viable;
    if (Status fits = count_repeated(update, value, reach.rest.size()); !fits) return fits;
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
    return check_size(new_places_ * bytes_for_each_place);
  }

  // Only $[] can write more than the patch holds, so only its values are counted as they go in.
  Status count_repeated(const Update& update, const json::Value& value,
                        std::size_t new_path_bytes) {
    if (!update.repeats) return {};
    repeated_bytes_ += new_path_bytes + json::printed_size(value);
    return check_size(repeated_bytes_);
  }

  Status check_size(std::size_t bytes) const {
    const std::size_t max_bytes = environment_.limits.max_bytes;
    return bytes <= max_bytes ? Status() : past_size_limit(max_bytes);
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
    const Reach source = from_top(update.source);
    if (!source.exists()) return check_viable(source);
    if (source.crosses_array || target_crosses_array)
      return failure("a field within an array cannot be renamed, nor be the new name");
    json::Value value = std::move(*source.value);
    if (Status removed = remove(source); !removed) return removed;
    // The removal may have moved the members on the way to the target.
    return write(update, from_top(update.path), std::move(value));
  }

  Status append(const Update& update, const Reach& reach) {
    if (Status fits = check_nesting(depth_of(update.path), update.operand); !fits) return fits;
    json::Array fresh;
    auto* items = reach.exists() ? reach.value->as<json::Array>() : &fresh;
    if (!items) return wrong_type(*reach.value, "an array");

    const auto& values = *update.operand.as<json::Array>();
    Status added = update.op == Op::push ? update.modifiers.push(*items, values, effort_)
                                         : add_absent(update, *items, values);
    if (!added) return added;
    if (!reach.exists()) return write(update, reach, std::move(fresh));
    return count_repeated(update, *reach.value, 0);
  }

  Status add_absent(const Update& update, json::Array& items, const json::Array& values) {
    std::set<std::string> absent;
    for (const json::Value& value : values) absent.insert(filter::key_of(value));
    for (const json::Value& item : items) absent.erase(filter::key_of(item));
    for (const json::Value& value : values)
      if (absent.erase(filter::key_of(value)) > 0) items.push_back(value);
    return update.repeats ? effort_.spend(values.size() * effort_for_each_set_entry) : Status();
  }

  Status cull(const Update& update, const Reach& reach) {
    if (!reach.exists()) return check_viable(reach);
    auto* items = reach.value->as<json::Array>();
    if (!items) return wrong_type(*reach.value, "an array");
    if (update.op == Op::pull) return pull(*items, *update.condition);
    if (update.op == Op::pull_all) {
      std::erase_if(*items, [&](const json::Value& item) {
        return std::ranges::binary_search(update.keys, filter::key_of(item));
      });
      return {};
    }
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
  const Environment& environment_;
  std::optional<json::Value> now_;  // Every $currentDate of a patch writes the same time.
  Effort effort_;
  regex::MatchBudget match_budget_;
  std::size_t padding_ = 0;
  std::size_t new_places_ = 0;
  std::size_t repeated_bytes_ = 0;
};

class UpdateOperators final : public Edit {
 public:
  explicit UpdateOperators(std::vector<Update> updates) : updates_(std::move(updates)) {}

  Status apply(json::Value& document, const Environment& environment) const override {
    Updater updater(document, environment);
    for (const Update& update : updates_) {
      if (const Status applied = updater.apply(update); !applied) {
        const std::string& field = update.op == Op::rename ? update.source : update.path;
        return failure(fmt::format("{} of {} failed: {}", update.name,
                                   json::quoted(json::excerpt(field)), applied.error().message));
      }
    }
    return {};
  }

  bool works_on_each_item() const override {
    return std::ranges::any_of(
        updates_, [](const Update& update) { return update.repeats || update.modifiers.sorts(); });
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
