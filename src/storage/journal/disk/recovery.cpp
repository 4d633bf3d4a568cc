#include "storage/journal/disk/recovery.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "storage/journal/disk/contents.hpp"
#include "storage/journal/disk/watermark.hpp"

namespace owl::journal {

Status create_empty(const Directory& directory) {
  if (Status begun = directory.begin_creation(Directory::Origin::server); !begun) return begun;
  const Result<ChangeLog> log = ChangeLog::open(directory, Access::create);
  if (!log) return log.error();
  const Result<ResourceTable> resources = ResourceTable::open(directory, Access::create);
  if (!resources) return resources.error();

  Status status = resources->write(Overlay{}, HistoryIndexBatch{}, Checkpoint{});
  if (status) status = Watermark::create(directory, 0);
  return status ? directory.finish_creation() : status;
}

Result<Recovered> recover(const Directory& directory, store::Store& store) {
  const Result<Contents> contents = Contents::open(directory);
  if (!contents) return contents.error();
  Recovered recovered{contents->checkpoint, contents->history(), contents->checkpoint.time};

  Status fitted;
  const auto restore = [&](const store::Change& change) {
    if (store.restore(change)) return true;
    fitted = damage(fmt::format("the change to {} at revision {} does not fit what came before",
                                change.path.to_string(), change.version->revision()));
    return false;
  };
  const auto load = [&](store::Path path, store::VersionRef version) {
    return restore({store::Action::create, std::move(path), std::move(version)});
  };
  const auto replay = [&](const store::CommitRef& commit) {
    recovered.time = commit->time;
    recovered.tail_weight += commit->weight();
    return std::ranges::all_of(commit->changes, restore);
  };

  // A hole in older history matters too: opening for writing would delete the file that the
  // damage has cut loose.
  Status status = contents->verify_checksums();
  if (status) status = contents->log.scan_records(contents->history(), [](auto&) { return true; });
  if (status) status = contents->resources.scan(Overlay{}, load);
  if (status && fitted) status = contents->log.scan_commits(contents->tail(), replay);
  if (!status) return status.error();
  if (!fitted) return fitted.error();
  return recovered;
}

}  // namespace owl::journal
