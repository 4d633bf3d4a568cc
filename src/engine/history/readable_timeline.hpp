#pragma once

#include <optional>

#include "engine/rules/permit.hpp"
#include "storage/history/timeline.hpp"

namespace owl::history {

// Passes if the permit covers a document's latest version, which for a deleted one is its last.
Status require_latest(const store::Store& store, HistoryReader& reader, const store::Path& path,
                      const rules::Permit& permit);

// A Timeline as one user may see it. It shows a version only to a user who may read both that one
// and the latest.
// Thread safety: one thread at a time. The store and the journal must outlive it.
class ReadableTimeline {
 public:
  // Fails as `require_latest` does.
  static Result<ReadableTimeline> open(const store::Store& store, const journal::Journal& journal,
                                       const store::Path& path, const rules::Permit& permit);

  store::Revision revision() const { return timeline_.revision(); }
  bool exists_now() const { return timeline_.present() != nullptr; }
  Result<bool> has_forgotten() const { return timeline_.has_forgotten(); }
  HistoryReader& reader() const { return timeline_.reader(); }

  // Fails if the user may not read that version.
  Result<Past> at(store::Revision revision) const;
  // Passes over the events that the user may not see.
  Result<std::optional<Event>> next(const std::optional<Cursor>& cursor) const;

 private:
  ReadableTimeline(Timeline timeline, rules::Permit permit)
      : timeline_(std::move(timeline)), permit_(std::move(permit)) {}

  Timeline timeline_;
  rules::Permit permit_;  // Allows everything if it allows every version.
};

}  // namespace owl::history
