#include "storage/journal/disk/contents.hpp"

#include <algorithm>
#include <chrono>
#include <thread>

#include <fmt/core.h>

#include "storage/journal/disk/cursor.hpp"
#include "storage/journal/disk/diagnosis.hpp"
#include "storage/journal/disk/watermark.hpp"

namespace owl::journal {
namespace {

constexpr int open_attempts = 1000;
constexpr std::chrono::milliseconds pause_between_attempts{10};

// A server writes the log, then the watermark, then the resources. Reading them in the opposite
// order finds each at least as far on as the one before.
Result<Contents> open_contents(const Directory& directory, Access access, bool server_is_running) {
  Result<ResourceTable> resources = ResourceTable::open(directory, access);
  if (!resources) return resources.error();
  // No crash can have torn a finished backup, and an older one has its checkpoint in its first
  // file.
  if (directory.is_unopened_backup() && !has_sound_manifest(directory.resources_path()))
    return damage("the list of the resources' files is incomplete");
  const Result<Checkpoint> checkpoint = resources->checkpoint();
  if (!checkpoint) return checkpoint.error();
  const Result<store::Revision> watermark = Watermark::read(directory);
  if (!watermark) return watermark.error();
  Result<ChangeLog> log = ChangeLog::open(directory, access);
  if (!log) return log.error();
  const Result<store::Revision> settled = log->settled_end();
  if (!settled) return settled.error();

  store::Revision end = std::max(*settled, checkpoint->history_start);
  if (const store::Revision synced = std::max(*watermark, checkpoint->revision); end < synced) {
    return damage(fmt::format("the log ends at revision {}, but was synced up to {}, and {}", end,
                              synced, describe_write_ahead_logs(directory.log_path())));
  }
  // What lies past a running server's watermark may yet fail, and be taken back.
  if (server_is_running && *watermark >= checkpoint->revision) end = *watermark;
  return Contents{std::move(*resources), std::move(*log), *checkpoint, end};
}

}  // namespace

Result<Contents> Contents::open(const Directory& directory) {
  return open_contents(directory, Access::read, /*server_is_running=*/false);
}

Result<Contents> Contents::open_beside_server(const Directory& directory) {
  // If files come and go meanwhile, neither success nor failure can be trusted.
  for (int attempt = 0; attempt < open_attempts; ++attempt) {
    const std::string before = directory.fingerprint();
    Result<Contents> contents =
        open_contents(directory, Access::read_pinned, directory.is_locked());
    if (directory.fingerprint() == before) return contents;
    std::this_thread::sleep_for(pause_between_attempts);
  }
  return Error{Errc::unavailable, "its files keep changing too fast to be read; try again"};
}

Result<Span> Contents::needed_log() const {
  const Result<store::Revision> base = log.oldest_base(tail());
  if (!base) return base.error();
  return Span{std::min(checkpoint.log_needed_after(), *base - 1), end};
}

Status Contents::verify_checksums() const {
  const Status verified = resources.database().verify_checksums();
  return verified ? log.database().verify_checksums() : verified;
}

Status Contents::read_every_row() const {
  for (const Database* database : {&resources.database(), &log.database()}) {
    Cursor cursor(*database, Cursor::RangeDeletions::ignore);
    cursor.seek({});
    while (cursor.valid()) cursor.next();
    if (Status read = cursor.status(); !read) return read;
  }
  return {};
}

}  // namespace owl::journal
