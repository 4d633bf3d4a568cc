#include "engine/history/readable_timeline.hpp"

#include "engine/history/past_reader.hpp"

namespace owl::history {
namespace {

// Null if history knows none.
Result<store::VersionRef> latest_of(const Timeline& timeline) {
  if (!timeline.present()) return timeline.last_written(timeline.revision());
  // A rule's filter has to parse it.
  if (const Status allowed = timeline.reader().spend(timeline.present()->text().size()); !allowed)
    return allowed.error();
  return timeline.present();
}

bool is_forbidden(const Status& status) {
  return !status && status.error().code == Errc::forbidden;
}

}  // namespace

Status require_latest(const store::Snapshot& now, HistoryReader& reader, const store::Path& path,
                      const rules::Permit& permit) {
  Status allowed = permit.require(rules::Right::read, path, nullptr, now);
  if (!is_forbidden(allowed) || !permit.may_read(path)) return allowed;
  const Result<Timeline> timeline = Timeline::open(now, reader, path);
  if (!timeline) return timeline.error();
  const Result<store::VersionRef> latest = latest_of(*timeline);
  reader = timeline->reader();  // With what the timeline has spent.
  return latest ? permit.require(rules::Right::read, path, latest->get(), now) : latest.error();
}

Result<ReadableTimeline> ReadableTimeline::open(const store::Store& store,
                                                const journal::Journal& journal,
                                                const store::Path& path,
                                                access::AuthorizerRef authorizer) {
  return open(store.snapshot(), journal, path, std::move(authorizer));
}

Result<ReadableTimeline> ReadableTimeline::open(std::shared_ptr<const store::Snapshot> now,
                                                const journal::Journal& journal,
                                                const store::Path& path,
                                                access::AuthorizerRef authorizer) {
  const Result<access::AuthorizationRef> granted = authorizer->authorize(path.database(), *now);
  if (!granted) return granted.error();
  Result<Timeline> timeline = Timeline::open(*now, HistoryReader(journal), path);
  if (!timeline) return timeline.error();
  ReadableTimeline readable(std::move(*timeline), std::move(now), std::move(authorizer),
                            (*granted)->permit);
  if (const Status admitted = readable.admit(); !admitted) return admitted.error();
  return readable;
}

template <class Ask>
Status ReadableTimeline::judge(store::Revision at, Ask ask) const {
  if (!now_) return {};
  if (!has_other_pasts_) return ask(permit_, *now_);
  const PastReader past(*now_, reader(), timeline_.path(), at);
  const auto granted = authorizer_->authorize(timeline_.path().database(), past);
  return granted ? ask((*granted)->permit, past) : granted.error();
}

Status ReadableTimeline::require_read(const store::Version* version, store::Revision at) const {
  return judge(at, [&](const rules::Permit& permit, const store::Reader& reader) {
    return permit.require(rules::Right::read, timeline_.path(), version, reader);
  });
}

Status ReadableTimeline::admit() {
  Result<bool> may_differ = authorizer_->policy().definitions().is_in_use(*now_);
  if (may_differ && (*may_differ || permit_.has_lookups()))
    may_differ = PastReader(*now_, reader(), timeline_.path(), 0).was_erased();
  if (!may_differ) return may_differ.error();
  has_other_pasts_ = *may_differ;

  if (!has_other_pasts_) {
    Status reads_all = require_read(nullptr, revision());
    if (reads_all) now_.reset();
    if (!is_forbidden(reads_all) || !permit_.may_read(timeline_.path())) return reads_all;
  }
  const Result<store::VersionRef> latest = latest_of(timeline_);
  if (!latest) return latest.error();
  if (*latest) return require_read(**latest);
  // Whoever has made an ancestor again must not learn which names it never held.
  const Status knew = require_read(nullptr, 0);
  return knew ? require_read(nullptr, revision()) : knew;
}

Result<Past> ReadableTimeline::at(store::Revision revision) const {
  Result<Past> past = timeline_.at(revision);
  if (!past || (!past->version && !has_other_pasts_)) return past;
  const auto may_know_of_absence = [&](const rules::Permit& permit, const store::Reader& reader) {
    return permit.require_some_read(timeline_.path(), reader);
  };
  const Status allowed =
      past->version ? require_read(*past->version) : judge(revision, may_know_of_absence);
  return allowed ? past : allowed.error();
}

Result<std::optional<Event>> ReadableTimeline::next(const std::optional<Cursor>& cursor) const {
  Result<std::optional<Event>> event = timeline_.next(cursor);
  while (event && *event && now_) {
    // A deletion is judged by the version that it took away.
    const journal::HistoryEntry& entry = (*event)->entry;
    const store::Revision at =
        entry.position.revision - (entry.action == store::Action::erase ? 1 : 0);
    // Most rules allow it whatever the text, which spares reading that.
    Status allowed = require_read(nullptr, at);
    if (is_forbidden(allowed)) {
      const Result<store::VersionRef> subject = timeline_.last_written(at);
      if (!subject) return subject.error();
      if (*subject) allowed = require_read(**subject);
    }
    if (allowed) break;
    if (!is_forbidden(allowed)) return allowed.error();
    event = timeline_.next(Cursor::past(**event));
  }
  return event;
}

}  // namespace owl::history
