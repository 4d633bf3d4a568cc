#include "engine/streams/opening.hpp"

#include <memory>

#include "base/request_context.hpp"
#include "engine/streams/catch_up.hpp"
#include "engine/streams/event_sources.hpp"
#include "engine/streams/missed_changes.hpp"
#include "engine/streams/missed_deletes.hpp"
#include "engine/streams/rights_check.hpp"
#include "engine/streams/snapshot_events.hpp"
#include "engine/streams/window_difference.hpp"

namespace owl::streams {
namespace {

using SnapshotRef = std::shared_ptr<const store::Snapshot>;

// The parts of which openings are made, all up to one start point.
class Opener {
 public:
  Opener(const store::Store& store, const journal::Journal& journal,
         const queries::Indexes& indexes, const AuthorizedView& watched, const StartPoint& start)
      : store_(store),
        journal_(journal),
        indexes_(indexes),
        watched_(watched),
        view_(watched.view),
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
    Events changes = std::make_unique<MissedChanges>(store_, journal_, view_, cursor, now_);
    // Without rules, the first slice shows whether history can serve the cursor.
    const bool is_plain =
        view_.permit().allows_everything() && !RightsCheck::is_needed(store_, watched_, cursor);
    return std::make_unique<Fallback>(
        checked(cursor, std::move(changes)), reset() + snapshot(),
        is_plain ? Fallback::Until::first_slice : Fallback::Until::end);
  }

  Events deletes_since(std::uint64_t cursor) const {
    Events deletes = std::make_unique<MissedDeletes>(store_, journal_, now_, view_,
                                                     static_cast<Timestamp>(cursor));
    return std::make_unique<Fallback>(checked(cursor, std::move(deletes)), reset(),
                                      Fallback::Until::end);
  }

  // A change of rights is news like any other, so only a reload or a fresh start ends in `ready`.
  Events after_break(const ResubscribeRequest& request) const {
    const rules::Rules* held = request.held.view.permit().file_rules();
    const bool is_reloaded = held != nullptr && held != request.authorizer->file_rules().get();
    if (view_.has_window() && is_reloaded) return then_ready(reset() + snapshot());
    Events missed;
    if (view_.has_window()) {
      missed = std::make_unique<WindowDifference>(
          indexes_, ViewAt{request.stop.snapshot, request.held.view}, ViewAt{now_, view_},
          id_at(time_).value_or(now_->revision()));
    } else {
      missed = std::make_unique<CatchUp>(store_, journal_, request.authorizer, request.held,
                                         request.stop, now_->revision());
    }
    if (is_reloaded) missed = then_ready(std::move(missed));
    return std::make_unique<Fallback>(std::move(missed), then_ready(reset() + snapshot()),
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

  Events then_ready(Events events) const {
    if (view_.ids() == Ids::time) return events;
    std::string ready;
    append_ready(ready, now_->revision());
    return std::move(events) + std::make_unique<Fixed>(std::move(ready));
  }

 private:
  Events checked(std::uint64_t cursor, Events replay) const {
    if (!RightsCheck::is_needed(store_, watched_, cursor)) return replay;
    return Events(std::make_unique<RightsCheck>(store_, journal_, now_, watched_, cursor)) +
           std::move(replay);
  }

  const store::Store& store_;
  const journal::Journal& journal_;
  const queries::Indexes& indexes_;
  const AuthorizedView& watched_;
  const View& view_;
  SnapshotRef now_;
  Timestamp time_;
};

// Refuses only where the user may learn that the resource is missing, or watches just a document
// that they cannot read.
Status check_path(const store::Snapshot& snapshot, const SubscribeRequest& request,
                  const store::Path& path) {
  const View& view = request.watched.view;
  const rules::Permit& permit = view.permit();
  const Result<store::HeaderRef> found = snapshot.find(path);
  if (!found) return found.error();
  const bool is_one_document =
      path.is_document() && (view.depth() == Depth::one || !permit.may_read_below(path));
  // A watcher that resumes may have to be told that it has lost the document.
  const bool may_hold_it =
      request.cursor && (request.watched.has_stored_rights || permit.may_read(path));
  if (is_one_document && !may_hold_it) {
    const Result<store::VersionRef> judged = permit.load_to_judge(path, snapshot);
    if (!judged) return judged.error();
    if (Status allowed = permit.require(rules::Right::read, path, judged->get(), snapshot);
        !allowed)
      return allowed;
  }
  if (*found || request.cursor) return {};
  const Result<bool> may_know =
      path.is_document() ? permit.always_reads(path) : permit.knows_of(path, snapshot);
  if (!may_know) return may_know.error();
  return *may_know ? Status(store::missing(path)) : Status();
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

Events first_events(const Opener& opener, const SubscribeRequest& request,
                    const Moment& rules_changed) {
  const View& view = request.watched.view;
  if (!request.cursor && view.ids() == Ids::time) return opener.snapshot();
  // History does not say what a window showed, so a window always starts afresh.
  const std::uint64_t outdated_through =
      view.ids() == Ids::revision ? rules_changed.revision : rules_changed.time;
  const bool predates_rules = rules_changed.time != 0 && request.cursor <= outdated_through;
  if (!request.cursor || view.has_window() || predates_rules || request.watched.has_claimed_rights)
    return opener.reset() + opener.snapshot();
  if (view.ids() == Ids::revision) return opener.changes_after(*request.cursor);
  return opener.deletes_since(*request.cursor) + opener.snapshot();
}

StartPoint present_of(store::Store& store) {
  const Timestamp time = store.settled_time();  // First, so that it is not too late.
  return {store.snapshot(), time};
}

// Nullopt if the rights that were worked out earlier still hold at `start`.
std::optional<Break> early_stop(const AuthorizedView& watched, const StartPoint& authorized_at,
                                const StartPoint& start) {
  if (!authorized_at.snapshot || watched.holds_in(*authorized_at.snapshot, *start.snapshot))
    return std::nullopt;
  return Break{authorized_at};
}

}  // namespace

Status authorize(SubscribeRequest& request, const access::Authorizer& authorizer,
                 store::Store& store) {
  StartPoint now = present_of(store);
  const View& view = request.watched.view;
  const auto granted = authorizer.authorize(view.anchor().database(), *now.snapshot);
  if (!granted) return granted.error();
  for (const store::Path& path : request.paths) {
    const rules::Permit& permit = (*granted)->permit;
    if (path.is_document() && permit.may_read(path)) continue;
    if (Status allowed = permit.require_listing(path); !allowed) return allowed;
  }
  Result<AuthorizedView> watched = AuthorizedView::of(view, authorizer, *now.snapshot);
  if (!watched) return watched.error();
  request.watched = std::move(*watched);
  request.authorized_at = std::move(now);
  return {};
}

Status authorize(ResubscribeRequest& request, store::Store& store) {
  request.authorized_at = present_of(store);
  Result<AuthorizedView> watched =
      AuthorizedView::of(request.held.view, *request.authorizer, *request.authorized_at.snapshot);
  if (!watched) return watched.error();
  request.watched = std::move(*watched);
  return {};
}

Result<Opening> open(const store::Store& store, const journal::Journal& journal,
                     const queries::Indexes& indexes, const SubscribeRequest& request,
                     const StartPoint& start, const Moment& rules_changed) {
  const RequestContext::Scope scope(RequestContext::current(), Blocking::forbidden);
  const std::optional<Break> stop = early_stop(request.watched, request.authorized_at, start);
  const StartPoint& at = stop ? *stop : start;
  const Status watchable = check_paths(*at.snapshot, request);
  if (!watchable && !would_block(watchable)) return watchable.error();
  const Opener opener(store, journal, indexes, request.watched, at);
  Events events = first_events(opener, request, rules_changed);
  if (request.starts_with_id) events = opener.first_id(request.cursor) + std::move(events);
  if (!watchable) events = std::make_unique<LateCheck>(at.snapshot, request) + std::move(events);
  return Opening{.revision = at.snapshot->revision(),
                 .events = opener.then_ready(std::move(events)),
                 .may_be_refused = !watchable || !request.watched.view.query().filter.matches_all(),
                 .stop = stop};
}

Opening reopen(const store::Store& store, const journal::Journal& journal,
               const queries::Indexes& indexes, const ResubscribeRequest& request,
               const StartPoint& start) {
  const RequestContext::Scope scope(RequestContext::current(), Blocking::forbidden);
  const std::optional<Break> stop = early_stop(request.watched, request.authorized_at, start);
  const StartPoint& at = stop ? *stop : start;
  return {.revision = at.snapshot->revision(),
          .events = Opener(store, journal, indexes, request.watched, at).after_break(request),
          .stop = stop};
}

}  // namespace owl::streams
