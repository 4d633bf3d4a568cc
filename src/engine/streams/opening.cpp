#include "engine/streams/opening.hpp"

#include <memory>

#include "base/request_context.hpp"
#include "engine/streams/missed_changes.hpp"
#include "engine/streams/missed_deletes.hpp"
#include "engine/streams/snapshot_events.hpp"

namespace owl::streams {
namespace {

using SnapshotRef = std::shared_ptr<const store::Snapshot>;
using Events = std::unique_ptr<Source>;

class Fixed final : public Source {
 public:
  explicit Fixed(std::string frames) : frames_(std::move(frames)) {}

  Result<Slice> next() override { return Slice{std::move(frames_), true}; }

 private:
  std::string frames_;
};

// One source after the other. Both fit in one slice where that takes no waiting.
class Sequence final : public Source {
 public:
  Sequence(Events first, Events second) : first_(std::move(first)), second_(std::move(second)) {}

  bool blocks() const override { return (first_ ? first_ : second_)->blocks(); }

  Result<Slice> next() override {
    if (!first_) return second_->next();
    Result<Slice> slice = first_->next();
    if (!slice || !std::exchange(slice->last, false)) return slice;
    first_.reset();
    if (second_->blocks()) return slice;
    Result<Slice> rest = second_->next();
    if (would_block(rest)) return slice;
    if (rest) rest->bytes.insert(0, slice->bytes);
    return rest;
  }

 private:
  Events first_;
  Events second_;
};

// Turns to a second source if history does not serve the first.
class Fallback final : public Source {
 public:
  // How long the second source is kept. One that has a snapshot keeps old versions alive.
  enum class Until : bool { first_slice, end };

  Fallback(Events first, Events second, Until until)
      : first_(std::move(first)), second_(std::move(second)), until_(until) {}

  bool blocks() const override { return first_->blocks(); }

  Result<Slice> next() override {
    Result<Slice> slice = first_->next();
    if (slice && until_ == Until::first_slice) second_.reset();
    if (slice || slice.error().code != Errc::gone || !second_) return slice;
    first_ = std::move(second_);
    return Slice{};
  }

 private:
  Events first_;
  Events second_;
  Until until_;
};

Events operator+(Events first, Events second) {
  return std::make_unique<Sequence>(std::move(first), std::move(second));
}

// The parts of which openings are made, all up to one start point.
class Opener {
 public:
  Opener(const store::Store& store, const journal::Journal& journal,
         const queries::Indexes& indexes, const View& view, const StartPoint& start)
      : store_(store),
        journal_(journal),
        indexes_(indexes),
        view_(view),
        now_(start.snapshot),
        time_(start.time) {}

  // Has a client forget what it holds. Clients that use time ids do not understand the `reset`
  // event, so they get a delete for each target.
  Events reset() const {
    if (view_.ids() == Ids::revision || view_.has_window())
      return std::make_unique<Fixed>(reset_frame(now_->revision()));
    std::string deletes;
    for (const Target& target : view_.targets()) append_delete(deletes, target.path, id_at(time_));
    return std::make_unique<Fixed>(std::move(deletes));
  }

  Events snapshot() const { return snapshot_events(now_, indexes_, view_, id_at(time_)); }

  Events changes_after(store::Revision cursor) const {
    // Without rules, the first slice shows whether history can serve the cursor.
    const bool has_rules = view_.permit().rules() != nullptr;
    return std::make_unique<Fallback>(
        std::make_unique<MissedChanges>(store_, journal_, view_, cursor, now_->revision()),
        reset() + snapshot(), has_rules ? Fallback::Until::end : Fallback::Until::first_slice);
  }

  Events deletes_since(Timestamp time) const {
    return std::make_unique<Fallback>(
        std::make_unique<MissedDeletes>(store_, journal_, now_, view_, time), reset(),
        Fallback::Until::end);
  }

  // The stream may break right after this id, so it must claim no more than the client has. A
  // client that has no revision yet gets 0, which is before them all.
  Events first_id(EventId cursor) const {
    return std::make_unique<Fixed>(id_frame(cursor.value_or(id_at(time_).value_or(0))));
  }

  EventId id_at(Timestamp time) const {
    return view_.ids() == Ids::time ? EventId(static_cast<std::uint64_t>(time)) : no_id;
  }

  Opening finish(Events events) const {
    if (view_.ids() == Ids::time) return {now_->revision(), std::move(events)};
    std::string ready;
    append_ready(ready, now_->revision());
    return {now_->revision(), std::move(events) + std::make_unique<Fixed>(std::move(ready))};
  }

 private:
  const store::Store& store_;
  const journal::Journal& journal_;
  const queries::Indexes& indexes_;
  const View& view_;
  SnapshotRef now_;
  Timestamp time_;
};

// Refuses only where the user may learn that the resource is missing, or watches just a document
// that they cannot read.
Status check_path(const store::Snapshot& snapshot, const SubscribeRequest& request,
                  const store::Path& path) {
  const rules::Permit& permit = request.view.permit();
  const Result<store::HeaderRef> found = snapshot.find(path);
  if (!found) return found.error();
  const bool is_one_document =
      path.is_document() && (request.view.depth() == Depth::one || !permit.may_read_below(path));
  if (is_one_document && !(request.cursor && permit.may_read(path))) {
    const Result<store::VersionRef> judged = permit.load_to_judge(snapshot, path);
    if (!judged) return judged.error();
    if (Status allowed = permit.require(rules::Right::read, path, judged->get()); !allowed)
      return allowed;
  }
  if (*found || request.cursor) return {};
  const Result<store::VersionRef> parent = permit.load_to_judge(snapshot, path.parent());
  if (!parent) return parent.error();
  const bool may_know =
      path.is_document() ? permit.always_reads(path) : permit.knows_of(path, parent->get());
  return may_know ? Status(store::missing(path)) : Status();
}

Status check_paths(const store::Snapshot& snapshot, const SubscribeRequest& request) {
  for (const store::Path& path : request.paths) {
    if (Status watchable = check_path(snapshot, request, path); !watchable) return watchable;
  }
  return {};
}

// Gives no events. It makes the check on a worker, where a rule needs a text from the disk.
class LateCheck final : public Source {
 public:
  LateCheck(SnapshotRef snapshot, SubscribeRequest request)
      : snapshot_(std::move(snapshot)), request_(std::move(request)) {}

  bool blocks() const override { return true; }

  Result<Slice> next() override {
    const Status watchable = check_paths(*snapshot_, request_);
    if (!watchable) return watchable.error();
    return Slice{.last = true};
  }

 private:
  SnapshotRef snapshot_;
  SubscribeRequest request_;
};

Events catch_up(const Opener& opener, const SubscribeRequest& request,
                const Moment& rules_changed) {
  const View& view = request.view;
  if (!request.cursor && view.ids() == Ids::time) return opener.snapshot();
  // History does not say what a window showed, so a window always starts afresh.
  const std::uint64_t outdated_through =
      view.ids() == Ids::revision ? rules_changed.revision : rules_changed.time;
  const bool predates_rules = rules_changed.time != 0 && request.cursor <= outdated_through;
  if (!request.cursor || view.has_window() || predates_rules)
    return opener.reset() + opener.snapshot();
  if (view.ids() == Ids::revision) return opener.changes_after(*request.cursor);
  return opener.deletes_since(static_cast<Timestamp>(*request.cursor)) + opener.snapshot();
}

}  // namespace

Result<Opening> open(const store::Store& store, const journal::Journal& journal,
                     const queries::Indexes& indexes, const SubscribeRequest& request,
                     const StartPoint& start, const Moment& rules_changed) {
  const RequestContext::Scope scope(RequestContext::current(), Blocking::forbidden);
  const Status watchable = check_paths(*start.snapshot, request);
  if (!watchable && !would_block(watchable)) return watchable.error();
  const Opener opener(store, journal, indexes, request.view, start);
  Events events = catch_up(opener, request, rules_changed);
  if (request.starts_with_id) events = opener.first_id(request.cursor) + std::move(events);
  if (!watchable) events = std::make_unique<LateCheck>(start.snapshot, request) + std::move(events);
  Opening opening = opener.finish(std::move(events));
  opening.may_be_refused = !watchable || !request.view.query().filter.matches_all();
  return opening;
}

Opening reopen(const store::Store& store, const journal::Journal& journal,
               const queries::Indexes& indexes, const View& from, const View& to, const Break& stop,
               const StartPoint& start) {
  const Opener opener(store, journal, indexes, to, start);
  if (to.has_window()) return opener.finish(opener.reset() + opener.snapshot());
  return opener.finish(difference_events(stop.snapshot, from, to, opener.id_at(stop.time)) +
                       opener.changes_after(stop.snapshot->revision()));
}

}  // namespace owl::streams
