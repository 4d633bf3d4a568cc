#include "stream/opening.hpp"

#include <memory>

#include "stream/missed_deletes.hpp"
#include "stream/replay.hpp"
#include "stream/snapshot_events.hpp"

namespace owl::stream {
namespace {

// With times for ids: the deletes that were missed, and then the snapshot.
class TimeOpening final : public Source {
 public:
  TimeOpening(std::unique_ptr<Source> deletes, SnapshotEvents snapshot)
      : deletes_(std::move(deletes)), snapshot_(std::move(snapshot)) {}

  bool blocks() const override { return deletes_ && deletes_->blocks(); }

  Result<Slice> next() override {
    if (!deletes_) return snapshot_.next();
    Result<Slice> slice = deletes_->next();
    if (slice && std::exchange(slice->last, false)) deletes_.reset();
    return slice;
  }

 private:
  std::unique_ptr<Source> deletes_;
  SnapshotEvents snapshot_;
};

// With revisions for ids: each change after the cursor if history has them, and otherwise `reset`
// and the snapshot. Then `ready`.
class RevisionOpening final : public Source {
 public:
  RevisionOpening(const journal::Journal& journal,
                  const std::shared_ptr<const store::Snapshot>& snapshot, const Request& request)
      : journal_(journal),
        follower_(request.view),
        cursor_(request.cursor),
        revision_(snapshot->revision()),
        snapshot_(std::in_place, snapshot, request.view, no_id) {}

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
    const Status advanced = replay_->advance([&](const store::Commit& commit) {
      append_events(slice.bytes, follower_.follow(commit), commit, Ids::revision);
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
  std::optional<SnapshotEvents> snapshot_;
  std::optional<Replay> replay_;
  bool reset_sent_ = false;
};

}  // namespace

Result<Opening> open(store::Store& store, const journal::Journal& journal, const Request& request) {
  for (const store::Path& path : request.paths) {
    if (!request.cursor && !store.find(path).version) return store::missing(path);
  }
  const auto snapshot = store.snapshot();
  if (request.view.ids() == Ids::revision) {
    return Opening{snapshot->revision(),
                   std::make_shared<RevisionOpening>(journal, snapshot, request)};
  }

  std::unique_ptr<Source> deletes;
  if (request.cursor) {
    deletes = std::make_unique<MissedDeletes>(journal, snapshot, request.view,
                                              static_cast<Timestamp>(*request.cursor));
  }
  SnapshotEvents updates(snapshot, request.view, static_cast<std::uint64_t>(store.settled_time()));
  return Opening{snapshot->revision(),
                 std::make_shared<TimeOpening>(std::move(deletes), std::move(updates))};
}

Follower follow_from_now(const store::Store& store, View view) {
  std::vector<bool> absent;
  for (const Target& target : view.targets()) absent.push_back(!store.find(target.path).version);
  return Follower(std::move(view), std::move(absent));
}

}  // namespace owl::stream
