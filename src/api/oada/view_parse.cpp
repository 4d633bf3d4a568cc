#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "api/oada/view.hpp"
#include "api/oada/view_node.hpp"
#include "document/json/parse.hpp"
#include "document/json/print.hpp"

namespace owl::oada {
namespace {

using ViewRelation = ViewComparison::Relation;

constexpr std::pair<std::string_view, ViewRelation> view_relations[] = {
    {"$eq", ViewRelation::eq},   {"$ne", ViewRelation::ne}, {"$gt", ViewRelation::gt},
    {"$gte", ViewRelation::gte}, {"$lt", ViewRelation::lt}, {"$lte", ViewRelation::lte},
};

// The nodes that a part of the text adds to.
struct ViewScope {
  ViewShape* shape;          // Null inside $any and $every, which show nothing.
  ViewCondition* condition;  // Null outside $each, where there is nothing to drop.
  std::size_t depth;
};

// In `"a.b.c": value`, the name is a and the rest is b.c.
struct ViewEntry {
  ViewEntry(std::string_view dotted, const json::Value& content)
      : name(dotted.substr(0, dotted.find('.'))), value(&content) {
    if (name.size() < dotted.size()) rest = dotted.substr(name.size() + 1);
  }

  // Null unless the name is given a T directly.
  template <class T>
  const T* operand() const {
    return rest ? nullptr : value->as<T>();
  }

  Error error(std::string_view cause) const {
    return invalid(fmt::format("In the view, {} {}", json::quoted(json::excerpt(name)), cause));
  }

  std::string_view name;
  std::optional<std::string_view> rest;
  const json::Value* value;
};

template <class Node>
Node* ensure_view_node(std::unique_ptr<Node>& node) {
  if (!node) node = std::make_unique<Node>();
  return node.get();
}

Status read_view_entry(const ViewEntry& entry, ViewScope scope);

Status read_view_object(const json::Object& object, ViewScope scope) {
  for (const auto& [key, value] : object)
    if (auto read = read_view_entry({key, value}, scope); !read) return read;
  return {};
}

Status read_view_flag(const ViewEntry& entry, ViewShape* shape,
                      std::optional<bool> ViewShape::* which) {
  const bool* wanted = entry.operand<bool>();
  if (!wanted) return entry.error("takes true or false");
  if (!shape) return entry.error("is inside $any or $every, which take only conditions");
  std::optional<bool>& flag = shape->*which;
  if (flag.has_value() && *flag != *wanted) return entry.error("is both true and false");
  flag = *wanted;
  return {};
}

Status read_view_below(const ViewEntry& entry, ViewScope inner) {
  if (entry.rest) return read_view_entry({*entry.rest, *entry.value}, inner);
  if (const auto* object = entry.operand<json::Object>()) return read_view_object(*object, inner);
  if (entry.operand<bool>()) return read_view_flag(entry, inner.shape, &ViewShape::shown);
  return entry.error("takes true, false or an object");
}

Status read_view_alternatives(const ViewEntry& entry, ViewScope scope) {
  const auto next_alternative = [&] {
    return ViewScope{scope.shape, &scope.condition->alternatives.emplace_back(), scope.depth};
  };
  if (entry.rest) return read_view_below(entry, next_alternative());
  if (const auto* object = entry.operand<json::Object>(); object && !object->empty()) {
    for (const auto& [key, value] : *object)
      if (auto read = read_view_entry({key, value}, next_alternative()); !read) return read;
    return {};
  }
  const auto* items = entry.operand<json::Array>();
  if (!items || items->empty() || !std::ranges::all_of(*items, &json::Value::is<json::Object>))
    return entry.error("takes an object or an array of objects, and not an empty one");
  for (const json::Value& item : *items)
    if (auto read = read_view_object(*item.as<json::Object>(), next_alternative()); !read)
      return read;
  return {};
}

Status read_view_pattern(const ViewEntry& entry, ViewCondition& condition) {
  const auto* text = entry.operand<std::string>();
  if (!text) return entry.error("takes a string");
  auto pattern = regex::Regex::compile(*text);
  if (!pattern) return invalid("In the view, " + pattern.error().message);
  condition.patterns.push_back(std::move(*pattern));
  return {};
}

Status read_view_comparison(const ViewEntry& entry, ViewRelation relation,
                            ViewCondition& condition) {
  if (entry.rest) return entry.error("must end its dotted key");
  const bool orders = relation != ViewRelation::eq && relation != ViewRelation::ne;
  if (orders && !entry.operand<json::Number>() && !entry.operand<std::string>())
    return entry.error("takes a number or a string");
  condition.comparisons.push_back({relation, *entry.value});
  return {};
}

Status read_view_condition(const ViewEntry& entry, ViewScope scope) {
  // A misplaced condition is still parsed, so that a misspelt one is reported as misspelt.
  ViewCondition misplaced;
  ViewCondition& condition = scope.condition ? *scope.condition : misplaced;
  const Status read = [&]() -> Status {
    if (entry.name == "$or")
      return read_view_alternatives(entry, {scope.shape, &condition, scope.depth});
    if (entry.name == "$regex") return read_view_pattern(entry, condition);
    if (entry.name == "$any")
      return read_view_below(entry, {nullptr, ensure_view_node(condition.any), scope.depth});
    if (entry.name == "$every")
      return read_view_below(entry, {nullptr, ensure_view_node(condition.every), scope.depth});
    for (const auto& [name, relation] : view_relations)
      if (entry.name == name) return read_view_comparison(entry, relation, condition);
    return entry.error("is not a known operator");
  }();
  if (!read) return read.error();
  if (!scope.condition) return entry.error("needs an $each around it, whose items it can drop");
  return {};
}

Status read_view_entry(const ViewEntry& entry, ViewScope scope) {
  // Dotted keys add levels that the JSON parser's depth limit has not counted.
  if (++scope.depth > json::max_nesting)
    return invalid(fmt::format("The view nests deeper than {} levels", json::max_nesting));

  if (!entry.name.starts_with('$')) {
    const std::string key(entry.name);
    if (scope.shape) scope.shape = ensure_view_node(scope.shape->keys[key]);
    if (scope.condition) scope.condition = ensure_view_node(scope.condition->keys[key]);
    return read_view_below(entry, scope);
  }
  if (entry.name == "$view") return read_view_flag(entry, scope.shape, &ViewShape::shown);
  if (entry.name == "$others") return read_view_flag(entry, scope.shape, &ViewShape::others_shown);
  if (entry.name == "$expand") return read_view_flag(entry, scope.shape, &ViewShape::expanded);
  if (entry.name != "$each") return read_view_condition(entry, scope);
  if (!scope.shape) return entry.error("is inside $any or $every, which take only conditions");
  return read_view_below(
      entry, {ensure_view_node(scope.shape->each), &scope.shape->each_filter, scope.depth});
}

// A key that is only shown or hidden leaves an empty test, which would satisfy any $or.
void prune_view_condition(ViewCondition& condition) {
  for (auto& [key, inner] : condition.keys) prune_view_condition(*inner);
  std::erase_if(condition.keys, [](const auto& named) { return named.second->empty(); });
  for (ViewCondition& alternative : condition.alternatives) prune_view_condition(alternative);
  std::erase_if(condition.alternatives, [](const ViewCondition& inner) { return inner.empty(); });
  if (condition.any) prune_view_condition(*condition.any);
  if (condition.every) prune_view_condition(*condition.every);
}

// A key that the view shapes is shown, whatever $others says; a key that it only tests is not.
// Returns whether `shape` does more than test.
bool settle_view_shape(ViewShape& shape) {
  bool shapes = shape.each || shape.others_shown.has_value() || shape.expanded.has_value();
  for (auto& [key, inner] : shape.keys) {
    if (!settle_view_shape(*inner)) continue;
    inner->shown = inner->shown.value_or(true);
    shapes = true;
  }
  if (shape.each) settle_view_shape(*shape.each);
  prune_view_condition(shape.each_filter);
  return shapes || shape.shown.has_value();
}

}  // namespace

Result<View> View::parse(std::string_view text) {
  const auto parsed = json::parse(text);
  if (!parsed) return invalid("The view is " + parsed.error().message);
  const auto* object = parsed->as<json::Object>();
  if (!object) return invalid("The view must be a JSON object");

  auto root = std::make_shared<ViewShape>();
  if (auto read = read_view_object(*object, {root.get(), nullptr, 0}); !read) return read.error();
  if (!root->shown.value_or(true)) return invalid("The view cannot hide the whole reply");
  settle_view_shape(*root);

  View view;
  view.root_ = std::move(root);
  return view;
}

}  // namespace owl::oada
