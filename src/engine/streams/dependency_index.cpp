#include "engine/streams/dependency_index.hpp"

#include <algorithm>
#include <utility>

#include "base/request_context.hpp"
#include "base/text.hpp"
#include "engine/rules/user_filter.hpp"

namespace owl::streams {
namespace {

// A step is about a lookup in the store, or a pass over this much JSON.
constexpr std::size_t bytes_per_step = 256;
constexpr std::size_t most_steps_on_a_loop = 2048;
// Up to this many names are looked up one by one below an erased resource.
constexpr std::size_t most_names_looked_up = 8;

}  // namespace

// Compares the store before and after one commit, at and below one path.
class DependencyIndex::Search {
 public:
  Search(const store::Commit& commit, const store::Snapshot& earlier, Affected& affected)
      : before_(earlier.later(commit.revision - 1)),
        after_(earlier.later(commit.revision)),
        affected_(affected) {}

  void compare(const Node& node, const store::Path& path) {
    if (node.groups.empty()) return;
    const std::optional<std::set<const Group*>> groups = candidates(node, path);
    if (!groups) {
      for (const auto& [id, group] : node.groups) add(group);
      return;
    }
    const std::size_t cost = 2 + size_of(path) / bytes_per_step;
    for (const Group* group : *groups) {
      const Result<bool> differs =
          spend(cost) ? group->dependency.differs(path, *before_, *after_) : true;
      if (!differs || *differs) add(*group);
    }
  }

  // Goes down the trie and the erased tree together, so it visits only what is in both.
  void compare_erased(const Node& node, const store::Path& path) {
    compare(node, path);
    if (node.children.empty()) return;
    const std::optional<std::vector<std::string>> names = erased_children(node, path);
    if (!names) {
      add_all_below(node);
      return;
    }
    for (const std::string& name : *names) {
      for (const std::string_view key : {std::string_view(name), std::string_view()}) {
        const auto child = node.children.find(key);
        if (child != node.children.end()) compare_erased(*child->second, path.child(name));
      }
    }
  }

 private:
  bool spend(std::size_t steps) {
    affected_.steps += steps;
    return affected_.steps <= most_steps_on_a_loop || may_block();
  }

  void add(const Group& group) {
    if (!added_.insert(&group).second) return;
    affected_.watchers.insert(affected_.watchers.end(), group.watchers.begin(),
                              group.watchers.end());
  }

  void add_all_below(const Node& node) {
    if (!exhausted_.insert(&node).second) return;
    for (const auto& [name, child] : node.children) {
      for (const auto& [id, group] : child->groups) add(group);
      add_all_below(*child);
    }
  }

  std::size_t size_of(const store::Path& path) const {
    std::size_t bytes = 0;
    for (const store::Snapshot* state : {before_.get(), after_.get()}) {
      const Result<store::HeaderRef> header = state->find(path);
      if (header && *header) bytes += (*header)->text_size();
    }
    return bytes;
  }

  // The groups whose filter either version of the document could pass. Nullopt if that is unknown.
  std::optional<std::set<const Group*>> candidates(const Node& node, const store::Path& path) {
    std::set<const Group*> groups = node.unfiled;
    if (node.filed.empty()) return groups;
    const bool needs_text = std::ranges::any_of(
        node.filed, [](const auto& entry) { return !entry.second.field.is_metadata(); });
    if (!spend(node.filed.size() * (2 + (needs_text ? size_of(path) / bytes_per_step : 0))))
      return std::nullopt;
    for (const store::Snapshot* state : {before_.get(), after_.get()}) {
      const Result<store::HeaderRef> header = state->find(path);
      if (header && !*header) continue;
      const Result<store::VersionRef> whole = needs_text ? state->load(path) : nullptr;
      if (!header || !whole) return std::nullopt;
      const filter::Document document =
          rules::subject_of(path, *whole ? (*whole)->text() : "{}", (*header)->meta());
      for (const auto& [text, filed] : node.filed) {
        for (std::string& key : filed.field.index_keys(document)) {
          for (auto at = filed.by_key.lower_bound({key, nullptr});
               at != filed.by_key.end() && at->first == key; ++at)
            groups.insert(at->second);
        }
      }
    }
    return groups;
  }

  // The children of a resource before the commit, or at least those that the node knows. Nullopt
  // if they are too many.
  std::optional<std::vector<std::string>> erased_children(const Node& node,
                                                          const store::Path& path) {
    std::vector<std::string> names;
    if (node.children.size() <= most_names_looked_up && !node.children.contains("")) {
      if (!spend(node.children.size())) return std::nullopt;
      for (const auto& [name, child] : node.children) names.push_back(name);
      return names;
    }
    bool is_whole = true;
    const Status scanned =
        before_->scan(path, {}, [&](std::string_view name, const store::VersionHeader& /*child*/) {
          names.emplace_back(name);
          return is_whole = spend(1);
        });
    return scanned && is_whole ? std::optional(std::move(names)) : std::nullopt;
  }

  std::shared_ptr<const store::Snapshot> before_;
  std::shared_ptr<const store::Snapshot> after_;
  Affected& affected_;
  std::set<const Group*> added_;
  std::set<const Node*> exhausted_;  // Every watcher below these has been added.
};

DependencyIndex::Affected DependencyIndex::affected_by(const store::Commit& commit,
                                                       const store::Change& change,
                                                       const store::Snapshot& earlier) const {
  Affected affected{.steps = 1};
  if (!root_->children.contains(change.path.database())) return affected;
  std::vector<const Node*> nodes{root_.get()};
  for (std::string_view rest = change.path.key(); !rest.empty() && !nodes.empty();) {
    const std::string_view name = take_until(rest, '/');
    for (const Node* node : std::exchange(nodes, {})) {
      for (const std::string_view key : {name, std::string_view()}) {
        const auto child = node->children.find(key);
        if (child != node->children.end()) nodes.push_back(child->second.get());
      }
      ++affected.steps;
    }
  }
  if (nodes.empty()) return affected;

  Search search(commit, earlier, affected);
  for (const Node* node : nodes) {
    if (change.action == store::Action::erase) {
      search.compare_erased(*node, change.path);
    } else {
      search.compare(*node, change.path);
    }
  }
  return affected;
}

void DependencyIndex::add(WatcherId watcher, const rules::Dependencies& dependencies) {
  for (const rules::Dependency& dependency : dependencies) {
    Group& group = group_for(dependency);
    if (group.watchers.insert(watcher).second) groups_of_[watcher].push_back(&group);
  }
}

DependencyIndex::Group& DependencyIndex::group_for(const rules::Dependency& dependency) {
  Node* node = root_.get();
  for (const std::string& name : dependency.names) {
    std::unique_ptr<Node>& child = node->children[name];
    if (!child) child = std::make_unique<Node>(Node{node, name});
    node = child.get();
  }
  if (const auto known = node->groups.find(dependency.filter_id); known != node->groups.end())
    return known->second;

  Group added{node, dependency, dependency.filter ? dependency.filter->equality() : std::nullopt};
  Group& group = node->groups.emplace(dependency.filter_id, std::move(added)).first->second;
  if (group.equality && group.equality->keys.empty()) group.equality.reset();
  if (!group.equality) {
    node->unfiled.insert(&group);
    return group;
  }
  const filter::Field& field = group.equality->field;
  FiledField& filed = node->filed.try_emplace(field.text(), FiledField{field}).first->second;
  for (const std::string& key : group.equality->keys) filed.by_key.emplace(key, &group);
  return group;
}

void DependencyIndex::remove(WatcherId watcher) {
  const auto removed = groups_of_.extract(watcher);
  if (!removed) return;
  for (Group* group : removed.mapped()) {
    group->watchers.erase(watcher);
    if (group->watchers.empty()) erase(*group);
  }
}

void DependencyIndex::erase(const Group& group) {
  Node* node = group.node;
  node->unfiled.erase(&group);
  if (group.equality) {
    const auto filed = node->filed.find(group.equality->field.text());
    for (const std::string& key : group.equality->keys) filed->second.by_key.erase({key, &group});
    if (filed->second.by_key.empty()) node->filed.erase(filed);
  }
  node->groups.erase(node->groups.find(group.dependency.filter_id));
  while (node->parent != nullptr && node->groups.empty() && node->children.empty()) {
    Node* parent = node->parent;
    parent->children.erase(parent->children.find(node->name));
    node = parent;
  }
}

}  // namespace owl::streams
