#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "engine/queries/results.hpp"
#include "engine/streams/view.hpp"
#include "storage/store/commit.hpp"

namespace owl::streams {

// The first `limit` rows of a live query, kept current.
//
// It holds more rows than it shows, so that one that leaves is replaced from memory. Only when
// those run out does it search again, in the snapshot of that very commit, and in slices.
// Invariant: it holds every matching document at or before its frontier.
class Window {
 public:
  using SnapshotRef = std::shared_ptr<const store::Snapshot>;

  // It starts out searching. The indexes must outlive it.
  Window(View view, const SnapshotRef& snapshot, const queries::Indexes& indexes);

  const View& view() const { return view_; }
  bool is_searching() const { return search_.has_value(); }

  // Takes the next commit, unless it is searching. `earlier` is a snapshot from before it.
  // Both of these return the commit's frames once they are known, and until then nothing.
  Result<std::string> apply(store::CommitRef commit, const store::Snapshot& earlier);
  Result<std::string> search();

 private:
  struct Shown {
    store::Path path;
    store::VersionRef document;
  };

  const Target& target() const { return view_.targets().front(); }
  std::size_t limit() const { return *view_.query().limit; }
  std::size_t capacity() const;

  Result<bool> apply(const store::Change& change);
  void hold(queries::Row row);
  void begin_search(SnapshotRef snapshot);
  std::string show();

  View view_;
  const queries::Indexes& indexes_;
  std::map<std::string, queries::Row> rows_;                // By position.
  std::unordered_map<std::string, std::string> positions_;  // By name.
  std::optional<std::string> frontier_;                     // Nullopt if it holds them all.
  std::vector<Shown> shown_;

  std::optional<queries::Results> search_;
  store::CommitRef commit_;  // Whose frames are still to come.
  bool collection_exists_;
  bool collection_erased_ = false;  // By that commit.
};

}  // namespace owl::streams
