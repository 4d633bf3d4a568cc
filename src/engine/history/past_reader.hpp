#pragma once

#include <optional>

#include "storage/history/timeline.hpp"

namespace owl::history {

// Where the rules look things up when they judge a past version of a resource.
//
// A document is found as it stands now, unless a common ancestor of the two has been deleted since
// that version; then as it stood just before the first such deletion. So whoever makes a path again
// gains no right to what it once held. A definition counts as a document of its database.
// Thread safety: one thread at a time. Its arguments must outlive it.
class PastReader final : public store::Reader {
 public:
  // The version of `judged` stood at revision `at`.
  PastReader(const store::Snapshot& now, HistoryReader& history, const store::Path& judged,
             store::Revision at)
      : now_(now), history_(history), judged_(judged), at_(at) {}

  Result<store::HeaderRef> find(const store::Path& path) const override;
  Result<store::VersionRef> with_text(const store::Path& path,
                                      const store::VersionHeader& header) const override;

  // If not, everything is found as it stands now.
  Result<bool> was_erased() const;

 private:
  // The first deletion of a path, or of an ancestor of it, after `at_`.
  Result<std::optional<store::Revision>> first_erasure_of(store::Path path) const;

  const store::Snapshot& now_;
  HistoryReader& history_;
  const store::Path& judged_;
  store::Revision at_;
};

}  // namespace owl::history
