#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "engine/queries/scope.hpp"
#include "engine/queries/turn.hpp"
#include "storage/store/snapshot.hpp"

namespace owl::queries {

// Visits the documents of a scope in byte order of their names, and can pause anywhere.
//
// That is not quite depth first: `a-b/x/y` comes before `a/x/y`, since a hyphen is less than a
// slash. So what lies below a resource waits until the walk has passed the siblings that come
// first. It holds only names, so each call may read another snapshot. Thread safety: one thread at
// a time.
class ScopeWalk {
 public:
  // Returns false to pause. The next `advance` then starts with the same document.
  using Visit = std::function<bool(std::string_view name, const store::VersionHeader& header)>;
  // Says whether a collection that matches the pattern is worth reading.
  using Admit = std::function<Result<bool>(const store::Path& collection)>;

  // It starts with the first name that is not before `from`.
  explicit ScopeWalk(Scope scope, std::string_view from = {}, Admit admit = {});

  bool done() const { return levels_.empty(); }
  // During a visit, the collection that holds the document.
  const store::Path& collection() const { return parent_; }
  // Goes on until the visit pauses or the turn is over. The visit pays for its own documents.
  Status advance(const store::Snapshot& snapshot, Turn& turn, const Visit& visit);

 private:
  // The children of one resource.
  struct Level {
    explicit Level(std::string_view from);

    std::string_view last_waiting() const {
      return std::string_view(waiting_name).substr(0, waiting.back());
    }

    std::optional<std::string> next;  // Nullopt once all the children have been met.
    // The children that are still to be entered. Each name is a prefix of the following one, so
    // this has their lengths. The last is entered first.
    std::vector<std::size_t> waiting;
    std::string waiting_name;
    std::string from_below;  // Where the walk starts, below the last of those.
    // Whether the children are documents to visit, once that is known.
    std::optional<bool> has_documents;
  };

  // These two return whether the walk may go on.
  Result<bool> scan_level(const store::Snapshot& snapshot, Turn& turn, const Visit& visit);
  bool pass_child(std::string_view child, const store::VersionHeader& header, Turn& turn,
                  const Visit& visit);
  // Sets the last level's `has_documents`.
  Status judge_level(Turn& turn);
  void enter_next();

  Scope scope_;
  Admit admit_;
  store::Path parent_;  // Of the last level.
  std::vector<Level> levels_;
  std::string name_;  // Of the document that is being visited.
};

}  // namespace owl::queries
