#include "storage/journal/disk/recovery.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "base/log/log.hpp"
#include "storage/journal/disk/contents.hpp"
#include "storage/journal/disk/watermark.hpp"
#include "storage/journal/disk/write_behind.hpp"

namespace owl::journal {

Status create_empty(const Directory& directory) {
  if (Status begun = directory.begin_creation(Directory::Origin::server); !begun) return begun;
  const Result<ChangeLog> log = ChangeLog::open(directory, Access::create);
  if (!log) return log.error();
  const Result<ResourceTable> resources = ResourceTable::open(directory, Access::create);
  if (!resources) return resources.error();

  Status status = resources->write(Overlay(), HistoryIndexBatch(), Checkpoint{});
  if (status) status = Watermark::create(directory, 0);
  return status ? directory.finish_creation() : status;
}

Result<Recovered> recover(const Directory& directory, unsigned format, store::Store& store) {
  const Result<Contents> contents = Contents::open(directory);
  if (!contents) return contents.error();
  Recovered recovered{contents->checkpoint, contents->history(), contents->checkpoint.time};

  constexpr std::size_t bytes_around_a_row = 32;
  Status fitted;
  const auto note_fit = [&](bool fits, const store::Path& path, store::Revision revision) {
    if (fits) return true;
    fitted = damage(fmt::format("the change to {} at revision {} does not fit what came before",
                                path.to_string(), revision));
    return false;
  };
  const auto restore = [&](const store::Change& change) {
    return note_fit(store.restore(change), change.path, change.version->revision());
  };
  const auto load = [&](store::Path path, const store::HeaderRef& header) {
    const store::Version* whole = header->as_version();
    recovered.resource_bytes +=
        bytes_around_a_row + path.key().size() + (whole ? whole->text_size() : 0);
    if (whole != nullptr && store::TextCache::stays_in_memory(path, whole->text_size()))
      return restore({store::Action::create, std::move(path), whole});
    const store::HeaderRef stub =
        whole != nullptr ? store::Stub::make(whole->text_size(), whole->meta(), whole->revision())
                         : header;
    return note_fit(store.restore(path, *stub), path, header->revision());
  };
  const auto replay = [&](const store::CommitRef& commit) {
    recovered.tail_defines_index |= defines_index(*commit);
    recovered.time = commit->time;
    recovered.tail_weight += commit->weight();
    return std::ranges::all_of(commit->changes, restore);
  };

  Status status = contents->log.check_for_lost_files(contents->history());
  if (!contents->checkpoint.is_migrated) log::info("migration_started", {{"format", data_format}});
  // A damaged directory stays as it is, so that the release which wrote it can still be used on it.
  if (format < data_format) {
    log::info("migration_progress", {{"step", "verifying"}});
    if (status) status = contents->verify_checksums();
    if (status)
      status = contents->log.scan_records(contents->history(), [](auto&) { return true; });
  }
  if (status) status = contents->resources.scan(Overlay(), load);
  if (status && fitted) status = contents->log.scan_commits(contents->tail(), replay);
  if (!status) return status.error();
  if (!fitted) return fitted.error();
  return recovered;
}

}  // namespace owl::journal
