#include "document/schema/loops.hpp"

#include <cstdint>
#include <vector>

namespace owl::schema {
namespace {

using Nodes = std::vector<const Node*>;

// The subschemas that `node` may apply to its own value, rather than to a member or an item of it.
Nodes applied_in_place(const Node& node) {
  const json::Visitor subschemas{
      [](const Reference& reference) { return Nodes{reference.target}; },
      [](const AllOf& all) { return all.branches; },
      [](const Alternatives& alternatives) { return alternatives.branches; },
      [](const Not& negation) { return Nodes{negation.node}; },
      [](const Conditional& rule) { return Nodes{rule.condition, rule.then, rule.otherwise}; },
      [](const DependentSchema& dependent) { return Nodes{dependent.node}; },
      [](const auto&) { return Nodes(); },
  };
  Nodes nodes;
  for (const Keyword& keyword : node.keywords)
    for (const Node* subschema : std::visit(subschemas, keyword))
      if (subschema) nodes.push_back(subschema);
  return nodes;
}

}  // namespace

// A depth-first search. It keeps its own stack, since a chain of references can be too long to
// recurse over.
const Node* find_loop(const Graph& graph) {
  enum class Mark : std::uint8_t { unseen, on_path, cleared };
  struct Step {
    const Node* node;
    Nodes untried;
  };
  std::vector<Mark> marks(graph.size(), Mark::unseen);
  std::vector<Step> path;
  const auto enter = [&](const Node& node) {
    if (marks[node.index] != Mark::unseen) return;
    marks[node.index] = Mark::on_path;
    path.push_back({&node, applied_in_place(node)});
  };

  for (const Node& start : graph) {
    enter(start);
    while (!path.empty()) {
      Step& step = path.back();
      if (step.untried.empty()) {
        marks[step.node->index] = Mark::cleared;
        path.pop_back();
        continue;
      }
      const Node* next = step.untried.back();
      step.untried.pop_back();
      if (marks[next->index] == Mark::on_path) return next;
      enter(*next);
    }
  }
  return nullptr;
}

}  // namespace owl::schema
