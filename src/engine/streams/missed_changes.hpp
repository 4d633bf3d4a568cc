#pragma once

#include <optional>

#include "base/source.hpp"
#include "engine/streams/replay.hpp"
#include "engine/streams/replay_matcher.hpp"

namespace owl::streams {

// Each change after one revision and up to another. It fails with Errc::gone if history does not
// have them all.
class MissedChanges final : public Source {
 public:
  MissedChanges(const store::Store& store, const journal::Journal& journal, View view,
                store::Revision after, store::Revision through)
      : journal_(journal),
        matcher_(store, journal, std::move(view)),
        after_(after),
        through_(through) {}

  bool blocks() const override { return journal_.blocks(); }
  Result<Slice> next() override;

 private:
  const journal::Journal& journal_;
  ReplayMatcher matcher_;
  store::Revision after_;
  store::Revision through_;
  std::optional<Replay> replay_;
};

}  // namespace owl::streams
