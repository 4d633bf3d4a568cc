#pragma once

#include <map>
#include <memory>
#include <optional>
#include <utility>

#include "base/source.hpp"
#include "engine/streams/replay.hpp"
#include "engine/streams/replay_matcher.hpp"
#include "storage/store/snapshot.hpp"

namespace owl::streams {

// The deletes that a watcher may have missed since a time, under their original ids. With them,
// a snapshot brings it up to date.
// It fails with Errc::gone if history cannot tell which of them the rules allow.
class MissedDeletes final : public Source {
 public:
  MissedDeletes(const store::Store& store, const journal::Journal& journal,
                std::shared_ptr<const store::Snapshot> snapshot, View view, Timestamp since)
      : journal_(journal),
        snapshot_(std::move(snapshot)),
        matcher_(store, journal, std::move(view)),
        since_(since) {}

  bool blocks() const override { return journal_.blocks(); }
  Result<Slice> next() override;

 private:
  Status search_history();
  Status note(const store::Commit& commit);
  Result<Slice> emit();

  const journal::Journal& journal_;
  std::shared_ptr<const store::Snapshot> snapshot_;
  ReplayMatcher matcher_;
  Timestamp since_;
  std::optional<Replay> replay_;
  // The last delete of each path, by its place in the order of all deletes.
  std::map<std::size_t, std::pair<store::Path, Timestamp>> deletes_;
  std::map<store::Path, std::size_t> places_;
  std::size_t seen_ = 0;
};

}  // namespace owl::streams
