#pragma once

#include <map>
#include <set>
#include <string>
#include <unordered_map>
#include <vector>

#include "engine/queries/query.hpp"
#include "engine/streams/view.hpp"
#include "storage/store/commit.hpp"

namespace owl::streams {

// Finds the views of one anchor that a commit may concern. A view whose filter demands a field to
// equal something is filed under those values, so a thousand of them cost a write one lookup.
// `Feed` is whatever the caller keeps for a view.
template <class Feed>
class FeedIndex {
 public:
  void add(const View& view, Feed* feed) {
    all_.insert(feed);
    const auto equality = view.query().filter.equality();
    if (!equality) {
      unfiled_.insert(feed);
      return;
    }
    Shelf& shelf =
        shelves_.try_emplace(equality->field.text(), Shelf{equality->field}).first->second;
    for (const std::string& key : equality->keys) shelf.by_key[key].insert(feed);
  }

  void remove(const View& view, Feed* feed) {
    all_.erase(feed);
    if (unfiled_.erase(feed) > 0) return;
    const auto equality = view.query().filter.equality();
    const auto shelf = shelves_.find(equality->field.text());
    if (shelf == shelves_.end()) return;
    auto& by_key = shelf->second.by_key;
    for (const std::string& key : equality->keys) {
      by_key[key].erase(feed);
      if (by_key[key].empty()) by_key.erase(key);
    }
    if (by_key.empty()) shelves_.erase(shelf);
  }

  // Each at most once. A filtered view watches just its anchor.
  std::vector<Feed*> concerned(const store::Commit& commit, const store::Path& anchor) const {
    std::vector<Feed*> feeds(unfiled_.begin(), unfiled_.end());
    if (all_.size() == unfiled_.size()) return feeds;
    std::set<Feed*> filed;
    for (const store::Change& change : commit.changes) {
      if (change.path.contains(anchor)) return {all_.begin(), all_.end()};
      if (!anchor.is_parent_of(change.path)) continue;
      if (change.previous) find_filed(filed, change.path, *change.previous);
      if (change.action != store::Action::erase) find_filed(filed, change.path, *change.version);
    }
    feeds.insert(feeds.end(), filed.begin(), filed.end());
    return feeds;
  }

 private:
  struct Shelf {
    filter::Field field;
    std::unordered_map<std::string, std::set<Feed*>> by_key;
  };

  void find_filed(std::set<Feed*>& found, const store::Path& path,
                  const store::Version& document) const {
    for (const auto& [name, shelf] : shelves_) {
      for (const std::string& key :
           shelf.field.index_keys(queries::as_document(path.name(), document))) {
        const auto feeds = shelf.by_key.find(key);
        if (feeds != shelf.by_key.end()) found.insert(feeds->second.begin(), feeds->second.end());
      }
    }
  }

  std::set<Feed*> all_;
  std::set<Feed*> unfiled_;
  std::map<std::string, Shelf> shelves_;  // By field.
};

}  // namespace owl::streams
