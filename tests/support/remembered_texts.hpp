#pragma once

#include <map>
#include <mutex>
#include <string>
#include <utility>

#include "storage/store/commit.hpp"
#include "storage/store/text_source.hpp"

namespace owl::testing {

// Stands in for a data directory: it keeps every version that it is shown.
class RememberedTexts final : public store::TextSource {
 public:
  void remember(const store::Batch& batch) {
    const std::scoped_lock lock(mutex_);
    for (const store::CommitRef& commit : batch) {
      for (const store::Change& change : commit->changes)
        versions_[{change.path.key(), commit->revision}] = change.version;
    }
  }

  Result<store::VersionRef> read(const store::Path& path,
                                 const store::VersionHeader& header) const override {
    const std::scoped_lock lock(mutex_);
    return versions_.at({path.key(), header.revision()});
  }

  std::vector<store::VersionRef> read_ahead(
      std::span<const store::Located> documents) const override {
    std::vector<store::VersionRef> versions;
    for (const auto& [path, header] : documents) versions.push_back(*read(path, *header));
    return versions;
  }

  std::vector<std::optional<store::IndexKeys>> read_index_keys(
      std::span<const store::Located> documents, std::string_view /*field*/) const override {
    return std::vector<std::optional<store::IndexKeys>>(documents.size());
  }

 private:
  mutable std::mutex mutex_;
  std::map<std::pair<std::string, store::Revision>, store::VersionRef> versions_;
};

}  // namespace owl::testing
