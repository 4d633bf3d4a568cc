#include "api/oada/view.hpp"

#include <algorithm>
#include <array>
#include <compare>
#include <unordered_map>
#include <utility>

#include <fmt/format.h>

#include "api/oada/link_values.hpp"
#include "api/oada/view_node.hpp"
#include "document/json/pointer.hpp"
#include "document/json/print.hpp"

namespace owl::oada {
namespace {

// A view is finite, but over links that loop each of its levels can multiply the work. The limit
// on steps covers what is looked at and not shown, which the limit on bytes would miss.
constexpr std::size_t view_max_expansions = 100'000;
constexpr std::size_t view_max_steps = 10'000'000;
constexpr std::size_t view_bytes_per_step = 32;

constexpr std::array<std::string_view, 4> view_oada_keys = {"_id", "_rev", "_type", "_meta"};
constexpr std::string_view view_array_key = "_array";

bool view_skips_key(std::string_view key) {
  return std::ranges::find(view_oada_keys, key) != view_oada_keys.end();
}

template <class T>
std::partial_ordering view_order_as(const json::Value& left, const json::Value& right) {
  if (!left.is<T>() || !right.is<T>()) return std::partial_ordering::unordered;
  return *left.as<T>() <=> *right.as<T>();
}

bool view_compares(const json::Value* value, const ViewComparison& comparison) {
  using enum ViewComparison::Relation;
  const auto& [relation, operand] = comparison;
  if (relation == eq || relation == ne) return (value && *value == operand) == (relation == eq);
  if (!value) return false;
  const auto order = operand.is<json::Number>() ? view_order_as<json::Number>(*value, operand)
                                                : view_order_as<std::string>(*value, operand);
  if (std::is_eq(order)) return relation == gte || relation == lte;
  return relation == gt || relation == gte ? std::is_gt(order) : std::is_lt(order);
}

// Where a value stands: in its resource, and in the reply.
struct ViewPlace {
  const json::Value* resource;  // The resource's body or, if that is not an object, the link to it.
  const ViewPlace* parent;      // Null at the top of the resource.
  std::string_view key;
  std::size_t depth;  // How many arrays and objects enclose it in the reply.

  ViewPlace below(std::string_view child) const { return {resource, this, child, depth + 1}; }

  std::string pointer() const {
    return parent ? parent->pointer() + '/' + json::escape_token(key) : std::string();
  }
};

// One application of a view. It copies only what is shown. The first failure is kept, and makes
// every later step return at once.
class ViewWalk {
 public:
  ViewWalk(json::Value top, View::Expand expand, std::size_t max_bytes)
      : top_(std::move(top)), expand_(std::move(expand)), max_bytes_(max_bytes) {}

  Result<json::Value> run(const ViewShape& shape) {
    json::Value reply = show(top_, shape, {&top_, nullptr, {}, 0});
    if (failure_) return *failure_;
    return reply;
  }

 private:
  json::Value show(const json::Value& value, const ViewShape& shape, const ViewPlace& place) {
    if (shape.looks_inside()) {
      if (const auto* object = value.as<json::Object>()) return show_object(*object, shape, place);
      if (const auto* items = value.as<json::Array>()) return show_array(*items, shape, place);
    }
    return copy(value, place.depth);
  }

  json::Value show_object(const json::Object& object, const ViewShape& shape,
                          const ViewPlace& place) {
    json::Object shown;
    if (!emit(2, place.depth + 1)) return {};
    for (const auto& [key, value] : object) {
      if (!step()) break;
      const ViewShape* each = view_skips_key(key) ? nullptr : shape.each.get();
      auto child = show_child(value, shape, each, place.below(key));
      if (child && emit(key.size() + 4, 0)) shown.insert(std::string(key), std::move(*child));
    }
    return shown;
  }

  json::Value show_array(const json::Array& items, const ViewShape& shape, ViewPlace place) {
    std::optional<json::Object> wrapper = wrap_array(shape, place);
    if (wrapper && emit(view_array_key.size() + 5, 0)) ++place.depth;
    json::Array shown;
    if (!emit(2, place.depth + 1)) return {};
    for (std::size_t index = 0; index < items.size() && step(); ++index) {
      const std::string key = std::to_string(index);
      auto child = show_child(items[index], shape, shape.each.get(), place.below(key));
      if (child && emit(1, 0)) shown.push_back(std::move(*child));
    }
    if (!wrapper) return shown;
    wrapper->assign(view_array_key, std::move(shown));
    return std::move(*wrapper);
  }

  // The OADA keys that the view asks of an array, if any. They are those of its resource, except
  // that `_id` leads to the array itself.
  std::optional<json::Object> wrap_array(const ViewShape& shape, const ViewPlace& place) {
    std::optional<json::Object> wrapper;
    for (const std::string_view key : view_oada_keys) {
      const auto named = shape.keys.find(key);
      if (named == shape.keys.end() || !named->second->shown.value_or(false)) continue;
      if (!wrapper) wrapper.emplace();
      const json::Value* value = json::find_child(*place.resource, key);
      if (!value || !emit(key.size() + 4, 0)) continue;
      if (key == "_id" && value->is<std::string>())
        wrapper->assign(key, copy(*value->as<std::string>() + place.pointer(), 0));
      else
        wrapper->assign(key, show_or_expand(*value, *named->second, place.below(key)));
    }
    return wrapper;
  }

  // Nullopt if the child is hidden or dropped. The view's entry for its key overrides `each`.
  std::optional<json::Value> show_child(const json::Value& child, const ViewShape& parent,
                                        const ViewShape* each, const ViewPlace& place) {
    const auto found = parent.keys.find(place.key);
    const ViewShape* named = found != parent.keys.end() ? found->second.get() : nullptr;

    bool shown = parent.others_shown.value_or(true);
    if (each) shown = each->shown.value_or(shown);
    if (named) shown = named->shown.value_or(shown);
    if (!shown || (each && !holds(parent.each_filter, &child))) return std::nullopt;

    const bool named_shapes = named && (named->looks_inside() || named->expanded.has_value());
    const ViewShape* shape = named_shapes ? named : each;
    return shape ? show_or_expand(child, *shape, place) : copy(child, place.depth);
  }

  json::Value show_or_expand(const json::Value& value, const ViewShape& shape,
                             const ViewPlace& place) {
    const json::Value* target =
        shape.expanded.value_or(shape.looks_inside()) ? follow(value) : nullptr;
    if (!target) return show(value, shape, place);
    return show(*target, shape, {link_target(*target) ? target : &value, nullptr, {}, place.depth});
  }

  json::Value copy(const json::Value& value, std::size_t depth) {
    if (failure_ || !emit(json::printed_size(value), depth + json::nesting(value))) return {};
    return value;
  }

  // `value` is null for a missing key.
  bool holds(const ViewCondition& condition, const json::Value* value) {
    const auto compares = [&](const ViewComparison& comparison) {
      return step(json::printed_size(comparison.operand)) &&
             step(value ? json::printed_size(*value) : 0) && view_compares(value, comparison);
    };
    const auto matches = [&](const regex::Regex& pattern) { return search(pattern, value); };
    const auto is_met = [&](const ViewCondition& alternative) { return holds(alternative, value); };
    return step() && std::ranges::all_of(condition.comparisons, compares) &&
           std::ranges::all_of(condition.patterns, matches) &&
           (condition.alternatives.empty() ||
            std::ranges::any_of(condition.alternatives, is_met)) &&
           (!condition.looks_inside() || holds_inside(condition, value));
  }

  bool holds_inside(const ViewCondition& condition, const json::Value* value) {
    if (const json::Value* target = value ? follow(*value) : nullptr) value = target;
    for (const auto& [key, inner] : condition.keys)
      if (!step(key.size()) || !holds(*inner, value ? json::find_child(*value, key) : nullptr))
        return false;
    if (!condition.any && !condition.every) return true;
    if (!value || !(value->is<json::Array>() || value->is<json::Object>())) return false;
    return (!condition.any || some_item_gives(true, *condition.any, *value)) &&
           (!condition.every || !some_item_gives(false, *condition.every, *value));
  }

  bool some_item_gives(bool outcome, const ViewCondition& condition, const json::Value& container) {
    const auto gives = [&](const json::Value& item) {
      return holds(condition, &item) == outcome || failure_.has_value();
    };
    if (const auto* items = container.as<json::Array>()) return std::ranges::any_of(*items, gives);
    return std::ranges::any_of(*container.as<json::Object>(), [&](const json::Member& member) {
      return !view_skips_key(member.key) && gives(member.value);
    });
  }

  bool search(const regex::Regex& pattern, const json::Value* value) {
    const std::string* text = value ? value->as<std::string>() : nullptr;
    if (!text || !step(text->size())) return false;
    const std::optional<bool> found = pattern.search(*text, match_budget_);
    if (!found.has_value())
      failure_ = invalid(fmt::format("In the view, the pattern {} takes too long to match",
                                     json::quoted(json::excerpt(pattern.pattern()))));
    return found.value_or(false);
  }

  // Null unless `value` is a link whose target can be read.
  const json::Value* follow(const json::Value& value) {
    const std::string* id = link_target(value);
    if (!id || !step(id->size())) return nullptr;
    if (!within(++expansions_, view_max_expansions, "links followed")) return nullptr;
    const auto [entry, is_new] = targets_.try_emplace(*id);
    if (is_new) entry->second = fetch(*id);
    return entry->second ? &*entry->second : nullptr;
  }

  std::optional<json::Value> fetch(const std::string& id) {
    Result<json::Value> target = expand_(id);
    if (!target) {
      const Errc code = target.error().code;
      if (code != Errc::not_found && code != Errc::forbidden) failure_ = target.error();
      return std::nullopt;
    }
    bytes_read_ += json::printed_size(*target);
    if (!within(bytes_read_, max_bytes_, "bytes of linked resources")) return std::nullopt;
    return std::move(*target);
  }

  bool step(std::size_t bytes = 0) {
    steps_ += 1 + bytes / view_bytes_per_step;
    return within(steps_, view_max_steps, "steps");
  }

  // Counts `bytes` of the reply, punctuation included, that reach `nesting` levels deep.
  bool emit(std::size_t bytes, std::size_t nesting) {
    bytes_shown_ += bytes;
    return within(bytes_shown_, max_bytes_, "bytes in the reply") &&
           within(nesting, json::max_nesting, "levels of nesting");
  }

  bool within(std::size_t used, std::size_t limit, std::string_view unit) {
    if (!failure_ && used > limit)
      failure_ = invalid(fmt::format("The view expands too far: more than {} {}", limit, unit));
    return !failure_;
  }

  json::Value top_;
  View::Expand expand_;
  std::size_t max_bytes_;

  // The targets that have been read, so that each is shown exactly as it was tested. References to
  // them survive insertions.
  std::unordered_map<std::string, std::optional<json::Value>> targets_;
  regex::MatchBudget match_budget_;
  std::size_t expansions_ = 0;
  std::size_t steps_ = 0;
  std::size_t bytes_read_ = 0;
  std::size_t bytes_shown_ = 0;
  std::optional<Error> failure_;
};

}  // namespace

Result<json::Value> View::apply(json::Value value, const Expand& expand,
                                std::size_t max_bytes) const {
  if (!root_) return value;
  return ViewWalk(std::move(value), expand, max_bytes).run(*root_);
}

}  // namespace owl::oada
