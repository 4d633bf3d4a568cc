#pragma once

#include <memory>
#include <optional>

#include "engine/access/authorizer.hpp"
#include "storage/history/timeline.hpp"

namespace owl::history {

// Passes if the permit covers a document's latest version in the snapshot, which for a deleted one
// is its last. Lookups are made in the snapshot too.
Status require_latest(const store::Snapshot& now, HistoryReader& reader, const store::Path& path,
                      const rules::Permit& permit);

// A Timeline as one user may see it. It shows a version only to a user who may read both that one
// and the latest. PastReader says what the rules look up for each.
// Thread safety: one thread at a time. The store and the journal must outlive it.
class ReadableTimeline {
 public:
  // Fails if the user may not read the latest version.
  static Result<ReadableTimeline> open(const store::Store& store, const journal::Journal& journal,
                                       const store::Path& path, access::AuthorizerRef authorizer);
  // The same, as of a snapshot that the caller has.
  static Result<ReadableTimeline> open(std::shared_ptr<const store::Snapshot> now,
                                       const journal::Journal& journal, const store::Path& path,
                                       access::AuthorizerRef authorizer);

  store::Revision revision() const { return timeline_.revision(); }
  bool exists_now() const { return timeline_.present() != nullptr; }
  Result<bool> has_forgotten() const { return timeline_.has_forgotten(); }
  HistoryReader& reader() const { return timeline_.reader(); }

  // Passes if the user may read this version of the document.
  Status require_read(const store::Version& version) const {
    return require_read(&version, version.revision());
  }
  // Fails if the user may not read that version.
  Result<Past> at(store::Revision revision) const;
  // Passes over the events that the user may not see.
  Result<std::optional<Event>> next(const std::optional<Cursor>& cursor) const;

 private:
  ReadableTimeline(Timeline timeline, std::shared_ptr<const store::Snapshot> now,
                   access::AuthorizerRef authorizer, rules::Permit permit)
      : timeline_(std::move(timeline)),
        now_(std::move(now)),
        authorizer_(std::move(authorizer)),
        permit_(std::move(permit)) {}

  Status admit();
  // Calls `ask(permit, reader)` with those that judge the document as it stood at a revision.
  template <class Ask>
  Status judge(store::Revision at, Ask ask) const;
  // `version` is null for a document that did not exist at that revision, or is no longer known.
  Status require_read(const store::Version* version, store::Revision at) const;

  Timeline timeline_;
  std::shared_ptr<const store::Snapshot> now_;  // Null if the user may read every version.
  access::AuthorizerRef authorizer_;
  rules::Permit permit_;          // As it is now.
  bool has_other_pasts_ = false;  // Whether an old version may need other rules or lookups.
};

}  // namespace owl::history
