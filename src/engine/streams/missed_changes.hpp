#pragma once

#include <optional>
#include <string>

#include "base/source.hpp"
#include "engine/streams/replay_matcher.hpp"
#include "storage/history/replay.hpp"

namespace owl::streams {

// The events of a view after a revision and up to a snapshot. It fails with Errc::gone if history
// does not have them all. After `would_block()` it can be asked again, and loses nothing.
class MissedChanges final : public Source {
 public:
  MissedChanges(const store::Store& store, const journal::Journal& journal, View view,
                store::Revision after, const std::shared_ptr<const store::Snapshot>& now)
      : store_(store),
        reader_(journal),
        matcher_(now, reader_, std::move(view)),
        after_(after),
        through_(now->revision()) {}

  Result<Slice> next() override;

 private:
  Status start();

  const store::Store& store_;
  history::HistoryReader reader_;
  ReplayMatcher matcher_;
  store::Revision after_;
  store::Revision through_;
  std::optional<history::Replay> replay_;
  std::string frames_;  // Of the commits that were visited since the last slice.
};

}  // namespace owl::streams
