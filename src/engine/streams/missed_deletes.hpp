#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "base/source.hpp"
#include "engine/streams/replay_matcher.hpp"
#include "storage/history/replay.hpp"
#include "storage/store/snapshot.hpp"

namespace owl::streams {

// The deletes that a watcher may have missed since a time, under their original ids. With them,
// a snapshot brings it up to date.
// It fails with Errc::gone if history cannot tell which of them the rules allow, or if they are too
// many to hold. After `would_block()` it can be asked again, and loses nothing.
class MissedDeletes final : public Source {
 public:
  // The deletes are gathered before the first is sent, in at most this much memory.
  static constexpr std::size_t most_bytes_held = 16 << 20;

  MissedDeletes(const store::Store& store, const journal::Journal& journal,
                std::shared_ptr<const store::Snapshot> snapshot, View view, Timestamp since)
      : store_(store),
        reader_(journal),
        snapshot_(std::move(snapshot)),
        matcher_(snapshot_, reader_, std::move(view)),
        since_(since) {}

  Result<Slice> next() override;

 private:
  Status start_after(store::Revision revision);
  Status search_history();
  Status note(const store::Commit& commit);
  Result<Slice> emit();

  const store::Store& store_;
  history::HistoryReader reader_;
  std::shared_ptr<const store::Snapshot> snapshot_;
  ReplayMatcher matcher_;
  Timestamp since_;
  std::optional<history::Replay> replay_;
  // The last delete of each path, by its number in the order of all deletes.
  std::map<std::size_t, std::pair<store::Path, Timestamp>> deletes_;
  std::map<store::Path, std::size_t> numbers_;
  std::size_t seen_ = 0;
  std::size_t bytes_held_ = 0;
  std::string frames_;  // Of the deletes that were taken since the last slice.
};

}  // namespace owl::streams
