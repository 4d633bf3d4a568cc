#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "engine/history/past_snapshot.hpp"
#include "storage/history/replay.hpp"
#include "storage/store/interval.hpp"
#include "storage/store/store.hpp"

namespace owl::history {

// Works out, in slices, what a scope held at a past revision. It goes through history in three
// passes, each by the history index, so changes elsewhere cost it nothing.
//
// 1. The scope's changes since the revision name the versions that they replaced.
// 2. Deleting a resource leaves no record of what lay below it. So each *lost subtree* is replayed
//    from its creation up to the revision.
// 3. The commits with the versions are read, each once.
//
// If any of this has been pruned, it fails with Errc::gone, and never gives a part of the scope.
// Thread safety: one thread at a time, which may block. The store and the journal must outlive it.
class Rewind {
 public:
  // About 400,000 documents with short names.
  static constexpr std::size_t max_bytes = 100 << 20;

  // The scope's root may also be a document or the server's root, for the names of its children.
  // `names` narrows a scope without a pattern. History must reach the revision.
  Rewind(const store::Store& store, const journal::Journal& journal,
         std::shared_ptr<const store::Snapshot> now, store::Revision revision, queries::Scope scope,
         store::Interval names = {});
  Rewind(const Rewind&) = delete;
  Rewind& operator=(const Rewind&) = delete;

  // Leaves out what lies below the paths for which this is true, so that the history of hidden
  // documents costs little, and its pruning fails nothing. Call it before `start`.
  using IsHidden = std::function<Result<bool>(const store::Path& path)>;
  void pass_over(IsHidden is_hidden_below) { is_hidden_below_ = std::move(is_hidden_below); }

  // It returns whether the scope's root existed at the revision.
  Result<bool> start();
  // Gives up, so that the snapshot is empty.
  void leave_empty();
  bool done() const { return step_ == nullptr; }
  // Past `max_bytes` it fails with Errc::unprocessable.
  Status advance();
  std::size_t bytes() const { return past_.replaced.bytes() + lost_bytes_; }
  // Once it is done.
  std::shared_ptr<const store::Snapshot> take_snapshot();

 private:
  // Each does a slice, and names its successor when it is done.
  using Step = Status (Rewind::*)();

  Status read_changes_since();
  Status find_creations();
  Status replay_lost();
  Status read_versions();

  Result<bool> find_root_in_present();
  Result<bool> is_hidden_below(const store::Path& path);
  Status note_change_since(const store::Change& change);
  Result<journal::LogPosition> find_creation(const store::Path& path);
  void start_replay_of_lost();
  void replay_change(const store::Change& change, journal::LogPosition position);
  void start_reading_versions();

  // Whether the path is in the scope, or on the way to a document that could be.
  bool concerns(const store::Path& path) const;
  bool needs_version(const store::Path& path) const {
    return path.is_document() && past_.scope.has_document(path);
  }
  void add_ranges_below(std::string_view key, std::vector<journal::PathRange>& ranges) const;
  // The creation of the outermost lost subtree that the path lies strictly within. Null if none.
  const journal::LogPosition* lost_above(std::string_view key) const;

  using Lost = index::LazyMap<std::string, journal::LogPosition>;

  const store::Store& store_;
  HistoryReader reader_;
  std::shared_ptr<const store::Snapshot> now_;
  const store::Interval names_;
  PastSnapshot::Contents past_;

  IsHidden is_hidden_below_;
  std::map<store::Path, bool> hidden_;  // Its latest answers.

  Step step_ = nullptr;
  std::optional<Replay> replay_;
  Lost lost_;  // By the key of its top, with where that was created once this is known.
  std::size_t lost_bytes_ = 0;
  Lost::iterator next_lost_;
  std::vector<store::Revision> sources_;  // The next is at the back.
};

}  // namespace owl::history
