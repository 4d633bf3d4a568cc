#include "engine/history/readable_timeline.hpp"

namespace owl::history {
namespace {

Status require_latest_of(const Timeline& timeline, const rules::Permit& permit) {
  const store::Path& path = timeline.path();
  Result<store::VersionRef> latest = timeline.present();
  if (permit.may_read(path) && *latest) {
    // A rule's filter has to parse it.
    if (Status allowed = timeline.reader().spend((*latest)->text().size()); !allowed)
      return allowed;
  } else if (permit.may_read(path)) {
    latest = timeline.last_written(timeline.revision());
  }
  if (!latest) return latest.error();
  return permit.require(rules::Right::read, path, latest->get());
}

}  // namespace

Status require_latest(const store::Store& store, HistoryReader& reader, const store::Path& path,
                      const rules::Permit& permit) {
  if (permit.always_reads(path)) return {};
  const Result<Timeline> timeline = Timeline::open(store, reader, path);
  if (!timeline) return timeline.error();
  Status allowed = require_latest_of(*timeline, permit);
  reader = timeline->reader();  // With what the timeline has spent.
  return allowed;
}

Result<ReadableTimeline> ReadableTimeline::open(const store::Store& store,
                                                const journal::Journal& journal,
                                                const store::Path& path,
                                                const rules::Permit& permit) {
  Result<Timeline> timeline = Timeline::open(store, HistoryReader(journal), path);
  if (!timeline) return timeline.error();
  if (permit.always_reads(path)) return ReadableTimeline(std::move(*timeline), {});
  if (const Status allowed = require_latest_of(*timeline, permit); !allowed) return allowed.error();
  return ReadableTimeline(std::move(*timeline), permit);
}

Result<Past> ReadableTimeline::at(store::Revision revision) const {
  Result<Past> past = timeline_.at(revision);
  if (!past || !past->version) return past;
  const Status allowed = permit_.require(rules::Right::read, timeline_.path(), past->version.get());
  return allowed ? past : allowed.error();
}

Result<std::optional<Event>> ReadableTimeline::next(const std::optional<Cursor>& cursor) const {
  Result<std::optional<Event>> event = timeline_.next(cursor);
  while (event && *event && permit_.rules() != nullptr) {
    // A deletion is judged by the version that it took away.
    const journal::HistoryEntry& entry = (*event)->entry;
    const Result<store::VersionRef> subject = timeline_.last_written(
        entry.position.revision - (entry.action == store::Action::erase ? 1 : 0));
    if (!subject) return subject.error();
    if (*subject && permit_.reads(timeline_.path(), **subject)) break;
    event = timeline_.next(Cursor::past(**event));
  }
  return event;
}

}  // namespace owl::history
