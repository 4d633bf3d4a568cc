#pragma once

#include <optional>
#include <vector>

#include "storage/history/change_id.hpp"
#include "storage/history/history_reader.hpp"
#include "storage/store/store.hpp"

namespace owl::history {

// Something that happened to a document: a change of its own, or the erasure of an ancestor.
struct Event {
  journal::HistoryEntry entry;
  ChangeId id;
};

// How far a walk through a document's events has come.
struct Cursor {
  journal::LogPosition after;
  bool exists = false;  // Whether the document is known to exist there.

  static Cursor past(const Event& event) {
    return {event.entry.position, event.entry.action != store::Action::erase};
  }
};

// A document as it once was.
struct Past {
  store::VersionRef version;   // Null if it did not exist.
  std::optional<ChangeId> id;  // Of the change that wrote it, if history has that.
};

// The history of one path, up to the revision of the snapshot that it was opened in. Each question
// takes a few lookups in the journal's index, through one HistoryReader. Where history has been
// pruned, the answer is Errc::gone rather than a guess.
// Thread safety: one thread at a time. The store and the journal must outlive it.
class Timeline {
 public:
  // It fails only as the reader and Snapshot::load can.
  static Result<Timeline> open(const store::Snapshot& now, HistoryReader reader,
                               const store::Path& path);
  // One document as it was just before a commit that history has.
  static Result<Past> before(store::Revision revision, const store::Snapshot& now,
                             HistoryReader& reader, const store::Path& path);

  const store::Path& path() const { return lineage_.front(); }
  store::Revision revision() const { return present_.revision; }
  // Null if the document does not exist at `revision()`.
  const store::VersionRef& present() const { return present_.version; }
  // For a caller that reads more of history for the same request.
  HistoryReader& reader() const { return reader_; }

  // `revision` is not past the timeline's own.
  Result<Past> at(store::Revision revision) const;
  // The last version that was written up to a revision, deleted since or not. Null if unknown.
  Result<store::VersionRef> last_written(store::Revision revision) const;
  // The next event after a cursor, or the oldest that history has. Nullopt at the end.
  Result<std::optional<Event>> next(const std::optional<Cursor>& cursor) const;
  // Whether the document may have existed before the oldest change that history has.
  Result<bool> has_forgotten() const;

 private:
  using Found = Result<std::optional<journal::HistoryEntry>>;

  Timeline(store::Store::Loaded present, HistoryReader reader, const store::Path& path);

  Result<Past> version_at(store::Revision revision) const;

  // Each of these looks only at the commits after `start`.
  Result<Past> search(store::Revision revision, store::Revision start) const;
  Result<Past> unchanged_since(store::Revision start, store::Revision revision) const;
  Result<Past> copy_in_first_change(store::Revision start, store::Revision revision) const;
  Result<std::optional<Event>> event_after(const Cursor& cursor) const;
  Found find(const store::Path& path, journal::EntryKind kind, journal::Seek seek,
             journal::LogPosition from, store::Revision start) const;
  Found find_erasure(journal::Seek seek, journal::LogPosition from, store::Revision start) const;

  mutable HistoryReader reader_;
  std::vector<store::Path> lineage_;  // The path, and then its ancestors.
  store::Store::Loaded present_;
};

}  // namespace owl::history
