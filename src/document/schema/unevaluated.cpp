#include <unordered_set>
#include <vector>

#include "document/schema/checks.hpp"
#include "document/schema/children.hpp"

namespace owl::schema {
namespace {

// Marks the children of one value that a node evaluates. Working this out on demand spares every
// schema without an `unevaluated` keyword from collecting annotations.
//
// A subschema that must match, such as a branch of `allOf`, is assumed to. If it does not, the node
// fails anyway.
class Marker {
 public:
  Marker(const Unevaluated& asking, const json::Value& value, std::size_t child_count, Run& run)
      : asking_(&asking), value_(&value), run_(&run), evaluated_(child_count) {}

  std::vector<bool> mark() && {
    include(asking_->owner);
    while (!waiting_.empty()) {
      const Node* node = waiting_.back();
      waiting_.pop_back();
      for (const Keyword& keyword : node->keywords) std::visit(*this, keyword);
    }
    return std::move(evaluated_);
  }

  void operator()(const Properties& rule) { mark_children(rule); }
  void operator()(const Items& rule) { mark_children(rule); }

  void operator()(const Contains& rule) {
    const auto* items = value_->as<json::Array>();
    if (!items || !rule.evaluates_items) return;
    for (std::size_t i = 0; i < items->size(); ++i)
      if (run_->accepts(*rule.node, (*items)[i])) evaluated_[i] = true;
  }

  void operator()(const Unevaluated& rule) {
    if (&rule != asking_ && rule.of == asking_->of) evaluated_.assign(evaluated_.size(), true);
  }

  void operator()(const Reference& rule) { include(rule.target); }

  void operator()(const AllOf& rule) {
    for (const Node* branch : rule.branches) include(branch);
  }

  void operator()(const Alternatives& rule) {
    for (const Node* branch : rule.branches)
      if (run_->accepts(*branch, *value_)) include(branch);
  }

  void operator()(const Conditional& rule) {
    const bool holds = run_->accepts(*rule.condition, *value_);
    if (holds) include(rule.condition);
    include(holds ? rule.then : rule.otherwise);
  }

  void operator()(const DependentSchema& rule) {
    if (has_key(*value_, rule.trigger)) include(rule.node);
  }

  void operator()(const auto&) {}

 private:
  void include(const Node* node) {
    if (node && seen_.insert(node).second) waiting_.push_back(node);
  }

  void mark_children(const auto& rule) {
    for_each_child(rule, *value_, *run_, [this](const Child& child) {
      evaluated_[child.position] = true;
      return true;
    });
  }

  const Unevaluated* asking_;
  const json::Value* value_;
  Run* run_;
  std::vector<bool> evaluated_;
  std::vector<const Node*> waiting_;
  std::unordered_set<const Node*> seen_;
};

}  // namespace

std::vector<Child> unevaluated_children(const Unevaluated& rule, const json::Value& value,
                                        Run& run) {
  const std::size_t count = count_children(value, rule.of).value_or(0);
  if (count == 0) return {};
  const std::vector<bool> evaluated = Marker(rule, value, count, run).mark();

  std::vector<Child> children;
  const auto* members = value.as<json::Object>();
  for (std::size_t i = 0; i < count; ++i) {
    if (evaluated[i]) continue;
    const json::Value& child = members ? members->begin()[i].value : (*value.as<json::Array>())[i];
    children.push_back({rule.keyword, rule.node, &child, i});
  }
  return children;
}

}  // namespace owl::schema
