#include "engine/streams/missed_changes.hpp"

#include <utility>

#include "engine/streams/replay_ranges.hpp"

namespace owl::streams {

Status MissedChanges::start() {
  const Result<bool> covered = history::Replay::can_start(reader_, after_, through_);
  if (!covered) return covered.error();
  if (!*covered) return journal::history_gone();
  auto ranges = replay_ranges(store_, reader_, matcher_.view(), Wanted::all, after_);
  if (!ranges) return ranges.error();
  replay_.emplace(reader_, std::move(*ranges), after_, through_);
  return {};
}

Result<Source::Slice> MissedChanges::next() {
  if (const Status started = replay_ ? Status() : start(); !started) return started.error();
  const Status advanced = replay_->advance([&](const store::Commit& commit) -> Status {
    const Result<std::vector<Event>> events = matcher_.follow(commit);
    if (!events) return events.error();
    frames_ += frames_of(*events, commit, matcher_.view());
    return {};
  });
  matcher_.release_commits();
  if (!advanced) return advanced.error();
  return Slice{std::exchange(frames_, {}), replay_->done()};
}

}  // namespace owl::streams
