#include "stream/opening.hpp"

#include <memory>

#include "stream/missed_deletes.hpp"
#include "stream/replay.hpp"
#include "stream/snapshot_events.hpp"

namespace owl::stream {
namespace {

// With times for ids: a `reset` or the deletes that were missed, and then the snapshot.
class TimeOpening final : public Source {
 public:
  TimeOpening(std::string reset, std::unique_ptr<Source> deletes, std::unique_ptr<Source> snapshot)
      : reset_(std::move(reset)), deletes_(std::move(deletes)), snapshot_(std::move(snapshot)) {}

  bool blocks() const override { return deletes_ && deletes_->blocks(); }

  Result<Slice> next() override {
    if (!reset_.empty()) return Slice{std::exchange(reset_, {})};
    if (!deletes_) return snapshot_->next();
    Result<Slice> slice = deletes_->next();
    if (slice && std::exchange(slice->last, false)) deletes_.reset();
    return slice;
  }

 private:
  std::string reset_;
  std::unique_ptr<Source> deletes_;
  std::unique_ptr<Source> snapshot_;
};

// With revisions for ids: each change after the cursor if history has them, and otherwise `reset`
// and the snapshot. Then `ready`.
class RevisionOpening final : public Source {
 public:
  RevisionOpening(const journal::Journal& journal, const View& view,
                  std::optional<store::Revision> cursor, store::Revision revision,
                  std::unique_ptr<Source> snapshot)
      : journal_(journal),
        follower_(view, Replay::previous_in(journal)),
        cursor_(cursor),
        revision_(revision),
        snapshot_(std::move(snapshot)) {}

  bool blocks() const override { return journal_.blocks() && (cursor_ || replay_); }

  Result<Slice> next() override {
    if (cursor_) {
      if (const Status chosen = try_replay(*std::exchange(cursor_, {})); !chosen)
        return chosen.error();
    }
    Result<Slice> slice = replay_ ? next_changes() : next_of_snapshot();
    if (slice && slice->last) append_ready(slice->bytes, revision_);
    return slice;
  }

 private:
  Status try_replay(store::Revision after) {
    const Result<bool> covered = Replay::can_start(journal_, after, revision_);
    if (!covered) return covered.error();
    if (*covered) {
      replay_.emplace(journal_, after, revision_);
      snapshot_.reset();  // A long replay should not hold old versions.
    }
    return {};
  }

  Result<Slice> next_changes() {
    Slice slice;
    const Status advanced = replay_->advance([&](const store::Commit& commit) -> Status {
      const Result<std::vector<Event>> events = follower_.follow(commit);
      if (!events) return events.error();
      slice.bytes += frames_of(*events, commit, follower_.view());
      return {};
    });
    if (!advanced) return advanced.error();
    slice.last = replay_->done();
    return slice;
  }

  Result<Slice> next_of_snapshot() {
    Result<Slice> slice = snapshot_->next();
    if (slice && !std::exchange(reset_sent_, true)) slice->bytes.insert(0, reset_frame(revision_));
    return slice;
  }

  const journal::Journal& journal_;
  Follower follower_;
  std::optional<store::Revision> cursor_;  // Until it has been looked up.
  store::Revision revision_;
  std::unique_ptr<Source> snapshot_;
  std::optional<Replay> replay_;
  bool reset_sent_ = false;
};

}  // namespace

Result<Opening> open(store::Store& store, const journal::Journal& journal,
                     const search::Indexes& indexes, const Request& request) {
  for (const store::Path& path : request.paths) {
    if (!request.cursor && !store.find(path).version) return store::missing(path);
  }
  const View& view = request.view;
  const auto snapshot = store.snapshot();
  const store::Revision revision = snapshot->revision();
  // History does not say what a window showed, so a window always starts afresh.
  const auto cursor = view.has_window() ? std::nullopt : request.cursor;
  if (view.ids() == Ids::revision) {
    return Opening{revision, std::make_shared<RevisionOpening>(
                                 journal, view, cursor, revision,
                                 snapshot_events(snapshot, indexes, view, no_id))};
  }

  std::unique_ptr<Source> deletes;
  if (cursor)
    deletes =
        std::make_unique<MissedDeletes>(journal, snapshot, view, static_cast<Timestamp>(*cursor));
  const auto now = static_cast<std::uint64_t>(store.settled_time());
  return Opening{revision, std::make_shared<TimeOpening>(
                               request.cursor && !cursor ? reset_frame(revision) : "",
                               std::move(deletes), snapshot_events(snapshot, indexes, view, now))};
}

}  // namespace owl::stream
