#include "document/schema/compiler.hpp"

#include <map>
#include <set>
#include <utility>
#include <vector>

#include <fmt/core.h>

#include "document/schema/keywords.hpp"
#include "document/schema/loops.hpp"
#include "document/schema/uri.hpp"

namespace owl::schema {
namespace {

// Only dynamic anchors can make a graph larger than its schema, and they can do so exponentially.
constexpr std::size_t max_nodes = 500'000;

// Works through a queue, since a chain of references can be longer than the stack is deep.
class Compiler final : private Linker {
 public:
  explicit Compiler(Registry& registry) : registry_(&registry) {}

  Result<Graph> build(const Place& root, std::optional<bool> assert_format) {
    node_for(root, Anchors());
    for (std::size_t next = 0; next < graph_.size(); ++next) {
      if (graph_.size() > max_nodes)
        return root.error(fmt::format("it unfolds into more than {} subschemas", max_nodes));
      current_ = origins_[next];
      const Place& place = *current_.first;
      Result<std::vector<Keyword>> keywords =
          read_keywords(place, graph_[next],
                        assert_format.value_or(place.resource->dialect.asserts_format), *this);
      if (!keywords) return keywords.error();
      graph_[next].keywords = std::move(*keywords);
    }
    if (const Node* node = find_loop(graph_))
      return origins_[node->index].first->error(
          "a loop of references leads back here without moving into the document");
    return std::move(graph_);
  }

 private:
  // A schema, and the dynamic anchors in scope there.
  using Origin = std::pair<const Place*, const Anchors*>;

  const Node* subschema(const json::Value& schema) override {
    return node_for(registry_->place_of(schema), *current_.second);
  }

  Result<const Node*> reference(std::string_view keyword, const std::string& target) override {
    const Result<const Place*> resolved = registry_->resolve(target, *current_.first);
    if (!resolved) return resolved.error();
    const Place* place = *resolved;
    const Anchors& scope = *current_.second;

    // A reference is dynamic only if it first lands on a dynamic anchor.
    const std::string name = percent_decode(split_uri(target).fragment.value_or(""));
    if (keyword != "$ref" && place->resource->dynamic_anchors.contains(name) &&
        scope.contains(name))
      place = &registry_->place_of(*scope.at(name));
    return node_for(*place, scope);
  }

  const Node* node_for(const Place& place, Anchors scope) {
    // Inserting keeps the entries that are there: the outermost anchor of a name wins.
    scope.insert(place.resource->dynamic_anchors.begin(), place.resource->dynamic_anchors.end());
    const Origin origin{&place, &*scopes_.insert(std::move(scope)).first};
    const auto [entry, is_new] = indexes_.emplace(origin, graph_.size());
    if (is_new) {
      graph_.push_back({graph_.size(), place.resource->document->label + '#' + place.pointer});
      origins_.push_back(origin);
    }
    return &graph_[entry->second];
  }

  Registry* registry_;
  Graph graph_;
  std::vector<Origin> origins_;  // Of each node.
  std::map<Origin, std::size_t> indexes_;
  std::set<Anchors> scopes_;
  Origin current_;
};

}  // namespace

Result<Graph> build_graph(Registry& registry, const Place& root,
                          std::optional<bool> assert_format) {
  return Compiler(registry).build(root, assert_format);
}

}  // namespace owl::schema
