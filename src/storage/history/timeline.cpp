#include "storage/history/timeline.hpp"

#include "storage/history/revisions.hpp"

namespace owl::history {
namespace {

using journal::EntryKind;
using journal::HistoryEntry;
using journal::LogPosition;
using journal::Seek;
using store::Revision;

// Pruning takes index entries away in no order, so an answer holds only if the start has not moved.
template <class Ask>
auto with_steady_start(const HistoryReader& reader, Ask ask) {
  for (;;) {
    const Revision start = reader.history_start();
    auto answer = ask(start);
    if (reader.history_start() == start) return answer;
  }
}

// What a commit left at a path, if it changed that very path.
std::optional<Past> left_by(const store::Commit& commit, const store::Path& path) {
  for (auto index = static_cast<std::uint32_t>(commit.changes.size()); index-- > 0;) {
    const store::Change& change = commit.changes[index];
    if (change.path != path) continue;
    if (change.action == store::Action::erase) return Past{};
    return Past{change.version, ChangeId{{commit.revision, index}}};
  }
  return std::nullopt;
}

bool precedes(const std::optional<HistoryEntry>& entry, const std::optional<HistoryEntry>& other) {
  return entry && (!other || entry->position < other->position);
}

}  // namespace

Timeline::Timeline(store::Store::Loaded present, HistoryReader reader, const store::Path& path)
    : reader_(reader), present_(std::move(present)) {
  for (store::Path level = path; !level.is_root(); level = level.parent()) {
    lineage_.push_back(level);
  }
}

Result<Timeline> Timeline::open(const store::Snapshot& now, HistoryReader reader,
                                const store::Path& path) {
  // The lineage of a very deep path takes megabytes.
  if (const Status allowed = reader.spend(path.key().size() * path.depth()); !allowed)
    return allowed.error();
  Result<store::VersionRef> present = now.load(path);
  if (!present) return present.error();
  return Timeline({std::move(*present), now.revision()}, reader, path);
}

Result<store::VersionRef> Timeline::last_written(Revision revision) const {
  const Revision start = reader_.history_start();
  const Found write = find(lineage_.front(), EntryKind::writes, Seek::last_before,
                           LogPosition::end_of(revision), start);
  if (!write) return write.error();
  const Result<Past> past =
      *write ? at((*write)->position.revision) : copy_in_first_change(start, revision);
  if (!past && past.error().code != Errc::gone) return past.error();
  return past ? past->version : nullptr;
}

Result<Past> Timeline::at(Revision revision) const {
  Result<Past> past = version_at(revision);
  // No commit was read for a version that still stands, but the caller will work through it.
  if (past && past->version && past->version == present_.version) {
    if (const Status allowed = reader_.spend(past->version->text().size()); !allowed)
      return allowed.error();
  }
  return past;
}

Result<Past> Timeline::before(Revision revision, const store::Snapshot& now, HistoryReader& reader,
                              const store::Path& path) {
  const Result<Timeline> timeline = open(now, reader, path);
  if (!timeline) return timeline.error();
  Result<Past> past = with_steady_start(
      reader, [&](Revision start) { return timeline->search(revision - 1, start); });
  reader = timeline->reader();  // With what the timeline has spent.
  return past;
}

Result<Past> Timeline::version_at(Revision revision) const {
  const Result<store::CommitRef> commit = reader_.commit_at(revision);
  if (!commit) return commit.error();
  if (*commit) {
    if (std::optional<Past> own = left_by(**commit, lineage_.front())) return std::move(*own);
  } else if (present_.version && present_.version->revision() == revision) {
    return Past{present_.version};
  } else {
    const Result<bool> covered = precedes_all_commits(reader_, revision);
    if (!covered) return covered.error();
    if (!*covered) return journal::history_gone();
  }
  return with_steady_start(reader_, [&](Revision start) { return search(revision, start); });
}

Result<Past> Timeline::search(Revision revision, Revision start) const {
  if (revision < start) return journal::history_gone();
  const LogPosition end = LogPosition::end_of(revision);
  const Found write = find(lineage_.front(), EntryKind::writes, Seek::last_before, end, start);
  if (!write) return write.error();
  const Found erasure = find_erasure(Seek::last_before, end, start);
  if (!erasure) return erasure.error();
  if (*erasure && (!*write || (*write)->position < (*erasure)->position)) return Past{};
  if (!*write) return unchanged_since(start, revision);

  const Result<store::CommitRef> commit = reader_.commit_at((*write)->position.revision);
  if (!commit) return commit.error();
  std::optional<Past> written = *commit ? left_by(**commit, lineage_.front()) : std::nullopt;
  if (!written) return journal::history_gone();
  return std::move(*written);
}

// The path is as it was where history starts. That is known if the same version still stands, or
// if what happened afterwards shows that nothing was there.
Result<Past> Timeline::unchanged_since(Revision start, Revision revision) const {
  if (present_.version && present_.version->revision() <= revision) return Past{present_.version};
  const LogPosition from = LogPosition::end_of(start);
  const Found erasure = find_erasure(Seek::first_after, from, start);
  if (!erasure) return erasure.error();
  if (!*erasure && !present_.version) return Past{};
  for (const store::Path& level : lineage_) {
    const Found write = find(level, EntryKind::writes, Seek::first_after, from, start);
    if (!write) return write.error();
    if (precedes(*write, *erasure) && (*write)->action == store::Action::create) return Past{};
  }
  return copy_in_first_change(start, revision);
}

Result<Past> Timeline::copy_in_first_change(Revision start, Revision revision) const {
  const Result<std::optional<Event>> first = event_after({LogPosition::end_of(start)});
  if (!first) return first.error();
  if (!*first) return journal::history_gone();
  const LogPosition position = (*first)->entry.position;
  const Result<store::CommitRef> commit = reader_.commit_at(position.revision);
  if (!commit) return commit.error();
  const store::HeaderRef copy = *commit ? (*commit)->changes[position.index].previous : nullptr;
  if (!copy || copy->revision() > revision) return journal::history_gone();
  return Past{copy->as_version()};
}

Result<bool> Timeline::has_forgotten() const {
  const Result<Past> oldest =
      with_steady_start(reader_, [&](Revision start) { return search(start, start); });
  if (oldest) return oldest->version != nullptr;
  return oldest.error().code == Errc::gone ? Result<bool>(true) : oldest.error();
}

Result<std::optional<Event>> Timeline::next(const std::optional<Cursor>& cursor) const {
  if (!cursor) {
    return with_steady_start(
        reader_, [&](Revision start) { return event_after({LogPosition::end_of(start)}); });
  }
  Result<std::optional<Event>> event = event_after(*cursor);
  if (cursor->after.revision < reader_.history_start()) return journal::history_gone();
  return event;
}

Result<std::optional<Event>> Timeline::event_after(const Cursor& cursor) const {
  const store::Path& path = lineage_.front();
  const auto own_event = [](const HistoryEntry& entry) { return Event{entry, {entry.position}}; };
  const Found write = find(path, EntryKind::writes, Seek::first_after, cursor.after, 0);
  if (!write) return write.error();
  if (*write && (*write)->action == store::Action::update) return own_event(**write);

  const Found own = find(path, EntryKind::erasures, Seek::first_after, cursor.after, 0);
  if (!own) return own.error();
  const Found any = cursor.exists ? find_erasure(Seek::first_after, cursor.after, 0) : own;
  if (!any) return any.error();
  if (!precedes(*any, *write)) return *write ? std::optional(own_event(**write)) : std::nullopt;
  if (precedes(*any, *own)) return Event{**any, {cursor.after, true}};
  return own_event(**any);
}

Timeline::Found Timeline::find(const store::Path& path, EntryKind kind, Seek seek, LogPosition from,
                               Revision start) const {
  Found found = reader_.find_entry({path, kind, seek, from, revision()});
  if (!found || !*found) return found;
  const Revision at = (*found)->position.revision;
  return at > start && at <= revision() ? found : std::nullopt;
}

// The nearest erasure of the path or of any ancestor.
Timeline::Found Timeline::find_erasure(Seek seek, LogPosition from, Revision start) const {
  std::optional<HistoryEntry> nearest;
  for (const store::Path& level : lineage_) {
    Found erasure = find(level, EntryKind::erasures, seek, from, start);
    if (!erasure) return erasure;
    nearest = journal::nearer(seek, std::move(nearest), std::move(*erasure));
  }
  return nearest;
}

}  // namespace owl::history
