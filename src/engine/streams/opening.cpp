#include "engine/streams/opening.hpp"

#include <memory>

#include "base/request_context.hpp"
#include "engine/streams/aggregate_events.hpp"
#include "engine/streams/catch_up.hpp"
#include "engine/streams/event_sources.hpp"
#include "engine/streams/missed_changes.hpp"
#include "engine/streams/missed_deletes.hpp"
#include "engine/streams/path_check.hpp"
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
    if (view_.ids() == Ids::revision || view_.has_window() || view_.query().aggregates())
      return std::make_unique<Fixed>(reset_frame(now_->revision()));
    std::string deletes;
    for (const Target& target : view_.targets()) append_delete(deletes, target.path, id_at(time_));
    return std::make_unique<Fixed>(std::move(deletes));
  }

  Events snapshot() const { return snapshot_events(now_, indexes_, view_, id_at(time_)); }

  Events changes_after(store::Revision cursor) const {
    Events changes = std::make_unique<MissedChanges>(store_, journal_, view_, cursor, now_);
    // Without rules or `from`, the first slice shows whether history can serve the cursor.
    const bool is_plain = view_.permit().allows_everything() && !view_.query().from &&
                          !RightsCheck::is_needed(store_, watched_, cursor);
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
    const bool has_new_search = request.held.view.query() != view_.query();
    if (has_new_search || (view_.has_window() && is_reloaded))
      return then_ready(reset() + snapshot());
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

  // Leads on from the rows that the watcher holds, if any. One that must come back at once joins no
  // view, and so keeps those.
  Events aggregate(AggregateRowsRef held, Opening& opening) const {
    if (opening.stop) {
      opening.stop->rows = std::move(held);
      return std::make_unique<Fixed>("");
    }
    opening.awaited_rows = std::make_shared<AggregateRowsRef>();
    const bool is_fresh = !held;
    const EventId last_id = is_fresh ? no_id : EventId(now_->revision());
    Events rows = std::make_unique<AggregateEvents>(std::move(held), opening.awaited_rows,
                                                    id_at(time_), last_id);
    return is_fresh ? then_ready(reset() + std::move(rows)) : std::move(rows);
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

// Nullopt if the rights that were worked out earlier still hold at `start`.
std::optional<Break> early_stop(const AuthorizedView& watched, const StartPoint& authorized_at,
                                const StartPoint& start) {
  if (!authorized_at.snapshot || watched.holds_in(*authorized_at.snapshot, *start.snapshot))
    return std::nullopt;
  return Break{authorized_at};
}

}  // namespace

Result<Opening> open(const store::Store& store, const journal::Journal& journal,
                     const queries::Indexes& indexes, const SubscribeRequest& request,
                     const StartPoint& start, const Moment& rules_changed) {
  const RequestContext::Scope scope(RequestContext::current(), Blocking::forbidden);
  const std::optional<Break> stop = early_stop(request.watched, request.authorized_at, start);
  const StartPoint& at = stop ? *stop : start;
  const Status watchable = check_paths(*at.snapshot, request);
  if (!watchable && !would_block(watchable)) return watchable.error();
  const Opener opener(store, journal, indexes, request.watched, at);
  const View& view = request.watched.view;
  Opening opening{.revision = at.snapshot->revision(),
                  .may_be_refused = !watchable || !view.query().matches_all(),
                  .stop = stop};
  Events events = view.query().aggregates()
                      ? opener.aggregate(nullptr, opening)
                      : opener.then_ready(first_events(opener, request, rules_changed));
  if (request.starts_with_id) events = opener.first_id(request.cursor) + std::move(events);
  if (!watchable) events = late_path_check(at.snapshot, request) + std::move(events);
  opening.events = std::move(events);
  return opening;
}

Opening reopen(const store::Store& store, const journal::Journal& journal,
               const queries::Indexes& indexes, const ResubscribeRequest& request,
               const StartPoint& start) {
  const RequestContext::Scope scope(RequestContext::current(), Blocking::forbidden);
  const std::optional<Break> stop = early_stop(request.watched, request.authorized_at, start);
  const StartPoint& at = stop ? *stop : start;
  const Opener opener(store, journal, indexes, request.watched, at);
  Opening opening{.revision = at.snapshot->revision(), .stop = stop};
  opening.events = request.watched.view.query().aggregates()
                       ? opener.aggregate(request.stop.rows, opening)
                       : opener.after_break(request);
  return opening;
}

}  // namespace owl::streams
