#include "engine/streams/missed_changes.hpp"

namespace owl::streams {

Result<Source::Slice> MissedChanges::next() {
  if (!replay_) {
    const Result<bool> covered = Replay::can_start(journal_, after_, through_);
    if (!covered) return covered.error();
    if (!*covered) return journal::history_gone();
    replay_.emplace(journal_, after_, through_);
  }
  Slice slice;
  const Status advanced = replay_->advance([&](const store::Commit& commit) -> Status {
    const Result<std::vector<Event>> events = matcher_.follow(commit);
    if (!events) return events.error();
    slice.bytes += frames_of(*events, commit, matcher_.view());
    return {};
  });
  if (!advanced) return advanced.error();
  slice.last = replay_->done();
  return slice;
}

}  // namespace owl::streams
