#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "engine/rules/dependency.hpp"
#include "storage/store/commit.hpp"
#include "storage/store/snapshot.hpp"

namespace owl::streams {

using WatcherId = std::uint64_t;

// Finds the watchers whose rights a commit may have changed, without looking at the others.
//
// It is a trie of the paths that their rules look up, in which a wildcard is a name of its own. At
// each path, watchers with the same filter form a group, and groups are filed by the value that
// their filter asks for. So a write to a document that a thousand users look up tests a few groups.
// Thread safety: one thread at a time.
class DependencyIndex {
 public:
  struct Affected {
    std::vector<WatcherId> watchers;  // It may repeat one.
    std::size_t steps = 0;            // The work that it took to find them.
  };

  bool empty() const { return groups_of_.empty(); }
  void add(WatcherId watcher, const rules::Dependencies& dependencies);
  // Does nothing if the watcher is not known.
  void remove(WatcherId watcher);

  // `earlier` is from before the commit, which is visible. It never misses a watcher. On an event
  // loop, it names a watcher untested if the test would take long or need the disk.
  Affected affected_by(const store::Commit& commit, const store::Change& change,
                       const store::Snapshot& earlier) const;

 private:
  class Search;
  struct Node;

  struct Group {
    Node* node;
    rules::Dependency dependency;
    std::optional<filter::Filter::Equality> equality;
    std::unordered_set<WatcherId> watchers;
  };
  struct FiledField {
    filter::Field field;
    std::set<std::pair<std::string, const Group*>> by_key;
  };
  struct Node {
    Node* parent = nullptr;
    std::string name;
    std::map<std::string, std::unique_ptr<Node>, std::less<>> children;
    std::map<std::string, Group> groups;  // By the id of their filter.
    std::map<std::string, FiledField> filed;
    std::set<const Group*> unfiled;
  };

  Group& group_for(const rules::Dependency& dependency);
  static void erase(const Group& group);

  std::unique_ptr<Node> root_ = std::make_unique<Node>();
  std::unordered_map<WatcherId, std::vector<Group*>> groups_of_;
};

}  // namespace owl::streams
