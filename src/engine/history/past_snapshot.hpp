#pragma once

#include <cstddef>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "engine/history/past_versions.hpp"
#include "engine/queries/scope.hpp"
#include "storage/store/snapshot.hpp"

namespace owl::history {

// One scope as it was at a past revision. It shows the versions of a present snapshot that are no
// newer than that revision, overlaid with those that have since been replaced. Rewind makes one.
//
// Only the scope's documents have their metadata and text. A scan finds them, and the resources on
// the way to them. Any other path that is looked up is found as it is now.
// Thread safety: one thread at a time. It must not outlive its store.
class PastSnapshot final : public store::Snapshot {
 public:
  struct Contents {
    queries::Scope scope;
    store::Revision revision = 0;
    bool shares_present = false;  // If not, none of the present versions is shown.
    std::size_t newer_count = 0;  // At least the number of present versions that are too new.
    PastVersions replaced;
  };

  PastSnapshot(const store::Snapshot& now, Contents contents)
      : Snapshot(&now), contents_(std::move(contents)) {}

  store::Revision revision() const override { return contents_.revision; }
  Result<store::HeaderRef> find(const store::Path& path) const override;
  using Snapshot::load;
  Result<store::VersionRef> load(const store::Path& path, const store::VersionHeader* header,
                                 store::Use use) const override;
  std::vector<store::VersionRef> load_ahead(
      std::span<const store::Located> documents) const override;
  Status scan(const store::Path& parent, std::string_view from, const Visit& visit) const override;
  // A header from history does not know.
  bool may_have_children(const store::VersionHeader& /*header*/) const override { return true; }

 private:
  Contents contents_;
};

}  // namespace owl::history
