#pragma once

#include <optional>
#include <vector>

#include "engine/rules/permit.hpp"
#include "storage/history/change_id.hpp"
#include "storage/journal/journal.hpp"
#include "storage/store/store.hpp"

namespace owl::history {

// Something that happened to a document: a change of its own, or the erasure of an ancestor.
struct Event {
  journal::HistoryEntry mark;
  ChangeId id;
};

// How far a walk through a document's events has come.
struct Cursor {
  journal::LogPosition after;
  bool exists = false;  // Whether the document is known to exist there.

  static Cursor past(const Event& event) {
    return {event.mark.place, event.mark.action != store::Action::erase};
  }
};

// A document as it once was.
struct Past {
  store::VersionRef version;   // Null if it did not exist.
  std::optional<ChangeId> id;  // Of the change that wrote it, if history has that.
};

// The history of one path, up to the revision that was visible at its construction. Each question
// takes a few lookups in the journal's index, and may wait for the disk. Where history has been
// pruned, the answer is Errc::gone rather than a guess. It shows a version only to a user who may
// read both that one and the latest.
// Thread safety: one thread at a time. The store and the journal must outlive it.
class Timeline {
 public:
  // Fails if the permit does not cover the latest version, which for a deleted document is its
  // last.
  static Result<Timeline> open(const store::Store& store, const journal::Journal& journal,
                               const store::Path& path, const rules::Permit& permit);

  store::Revision revision() const { return present_.revision; }
  bool exists_now() const { return present_.version != nullptr; }

  // `revision` is not past the timeline's own.
  Result<Past> at(store::Revision revision) const;
  // The next event that the user may see: after a cursor, or the oldest that history has. Nullopt
  // at the end.
  Result<std::optional<Event>> next(const std::optional<Cursor>& cursor) const;
  // Whether the document may have existed before the oldest change that history has.
  Result<bool> has_forgotten() const;

 private:
  using Found = Result<std::optional<journal::HistoryEntry>>;

  Timeline(const store::Store& store, const journal::Journal& journal, const store::Path& path);

  // These ignore the permit.
  Result<Past> version_at(store::Revision revision) const;
  Result<std::optional<Event>> any_event_after(const std::optional<Cursor>& cursor) const;
  // The last version that was written up to a revision, deleted since or not. Null if unknown.
  Result<store::VersionRef> last_written(store::Revision revision) const;

  // Each of these looks only at the commits after `start`.
  Result<Past> search(store::Revision revision, store::Revision start) const;
  Result<Past> unchanged_since(store::Revision start, store::Revision revision) const;
  Result<Past> copy_in_first_change(store::Revision start, store::Revision revision) const;
  Result<std::optional<Event>> event_after(const Cursor& cursor) const;
  Found find(const store::Path& path, journal::EntryKind trail, journal::Seek seek,
             journal::LogPosition from, store::Revision start) const;
  Found find_erasure(journal::Seek seek, journal::LogPosition from, store::Revision start) const;

  Result<bool> covers_without_commit(store::Revision revision) const;

  const journal::Journal& journal_;
  std::vector<store::Path> lineage_;  // The path, and then its ancestors.
  store::Store::Found present_;
  rules::Permit permit_;  // Allows everything if it allows every version.
};

}  // namespace owl::history
