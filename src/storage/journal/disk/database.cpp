#include "storage/journal/disk/database.hpp"

#include <algorithm>
#include <cstdarg>
#include <mutex>
#include <vector>

#include <rocksdb/cache.h>
#include <rocksdb/convenience.h>
#include <rocksdb/filter_policy.h>
#include <rocksdb/listener.h>
#include <rocksdb/table.h>

#include "storage/journal/disk/diagnosis.hpp"
#include "storage/journal/disk/unwatched.hpp"

namespace owl::journal {
namespace {

// Index and filter blocks may take this much of a block cache, whatever is read meanwhile.
constexpr double share_for_indexes = 0.75;
constexpr double filter_bits_per_key = 10;
constexpr std::size_t memtable_bytes = 16 << 20;

// RocksDB's own log would grow without bound, and hold paths and host names.
class SilentLogger final : public rocksdb::Logger {
 public:
  using Logger::Logv;
  void Logv(const char* /*format*/, va_list /*arguments*/) override {}
};

std::shared_ptr<rocksdb::TableFactory> table_format(Reads reads) {
  rocksdb::BlockBasedTableOptions table;
  table.block_size = 8 << 10;  // Reading one version inflates a few whole blocks.
  table.block_cache = rocksdb::NewLRUCache(reads == Reads::lookups ? 24 << 20 : 8 << 20,
                                           /*num_shard_bits=*/0, /*strict_capacity_limit=*/false,
                                           share_for_indexes);
  table.cache_index_and_filter_blocks = true;
  // In small parts, since the whole index of a large database does not fit the cache.
  table.index_type = rocksdb::BlockBasedTableOptions::kTwoLevelIndexSearch;
  if (reads == Reads::lookups) {
    table.filter_policy.reset(rocksdb::NewBloomFilterPolicy(filter_bits_per_key));
    table.partition_filters = true;
  }
  // Named, so that a newer RocksDB does not change our format by changing its defaults.
  table.format_version = 5;
  table.checksum = rocksdb::kXXH3;
  return std::shared_ptr<rocksdb::TableFactory>(rocksdb::NewBlockBasedTableFactory(table));
}

rocksdb::Options options_for(Access access, Reads reads) {
  rocksdb::Options options;
  options.create_if_missing = access == Access::create;
  options.info_log = std::make_shared<SilentLogger>();
  options.stats_dump_period_sec = 0;
  options.stats_persist_period_sec = 0;
  options.db_host_id.clear();

  // Recovery stops at the first bad record. The watermark tells a torn tail from damage.
  options.wal_recovery_mode = rocksdb::WALRecoveryMode::kPointInTimeRecovery;
  options.max_bgerror_resume_count = 0;
  options.avoid_flush_during_shutdown = true;
  options.allow_fallocate = false;
  options.max_manifest_file_size = 16 << 20;

  const int open_files = reads == Reads::lookups ? 512 : 128;
  options.max_open_files = access == Access::read_pinned ? -1 : open_files;
  options.table_cache_numshardbits = 0;
  options.max_file_opening_threads = 1;
  options.skip_stats_update_on_db_open = true;

  options.write_buffer_size = memtable_bytes;
  options.max_write_buffer_number = 4;
  options.level_compaction_dynamic_level_bytes = true;
  options.compression = rocksdb::kLZ4Compression;
  options.table_factory = table_format(reads);
  // Otherwise files are rewritten each month, just for being old.
  options.ttl = 0;
  options.periodic_compaction_seconds = 0;
  return options;
}

// When a table file is missing, RocksDB tries LevelDB's name for it too, and reports that one.
std::string message_of(const rocksdb::Status& status) {
  std::string message = status.ToString();
  if (const std::size_t at = message.rfind(".ldb: "); at != std::string::npos)
    message.replace(at, 4, ".sst");
  return message;
}

}  // namespace

Status checked(const rocksdb::Status& status) {
  if (status.ok()) return {};
  if (status.IsNoSpace()) return Error{Errc::storage_refused, message_of(status)};
  const bool damaged = status.IsCorruption() || status.IsPathNotFound() || status.IsNotFound() ||
                       status.IsInvalidArgument();
  return Error{damaged ? Errc::invalid : Errc::unavailable, message_of(status)};
}

std::string public_cause(const Error& error) {
  if (error.code == Errc::storage_refused) return "the disk is full";
  if (error.code == Errc::invalid) return "the data on disk is damaged";
  // RocksDB ends its message with the system's own words, after the name of the file.
  const std::size_t colon = error.message.rfind(": ");
  const std::string words = colon == std::string::npos ? "" : error.message.substr(colon + 2);
  const bool names_file = words.starts_with('/') || words.find(" /") != std::string::npos;
  return words.empty() || names_file ? "the disk failed" : "the disk failed (" + words + ")";
}

class Database::FailureListener final : public rocksdb::EventListener {
 public:
  void OnBackgroundError(rocksdb::BackgroundErrorReason /*reason*/,
                         rocksdb::Status* error) override {
    const std::scoped_lock lock(mutex_);
    if (status_) status_ = checked(*error);
  }

  void OnErrorRecoveryBegin(rocksdb::BackgroundErrorReason /*reason*/, rocksdb::Status /*error*/,
                            bool* auto_recovery) override {
    *auto_recovery = false;
  }

  Status status() const {
    const std::scoped_lock lock(mutex_);
    return status_;
  }

 private:
  mutable std::mutex mutex_;
  Status status_;
};

Result<Database> Database::open(const std::filesystem::path& path, rocksdb::Env& env, Access access,
                                Reads reads, const rocksdb::CompactionFilter* filter) {
  if (const Status plausible = check_footers(path); !plausible) return plausible.error();
  auto listener = std::make_shared<FailureListener>();
  rocksdb::Options options = options_for(access, reads);
  options.env = &env;
  options.compaction_filter = filter;
  options.listeners.push_back(listener);

  rocksdb::DB* db = nullptr;
  const bool writes = access == Access::create || access == Access::write;
  const Status opened = checked(writes ? rocksdb::DB::Open(options, path, &db)
                                       : rocksdb::DB::OpenForReadOnly(options, path, &db));
  if (!opened) return opened.error();
  return Database(std::unique_ptr<rocksdb::DB>(db), std::move(listener));
}

Result<bool> Database::get(const rocksdb::Slice& key, rocksdb::PinnableSlice& value) const {
  const rocksdb::Status found = db_->Get({}, db_->DefaultColumnFamily(), key, &value);
  if (found.ok() || found.IsNotFound()) return found.ok();
  return checked(found).error();
}

Status Database::put(const rocksdb::WriteOptions& options, const rocksdb::Slice& key,
                     const rocksdb::Slice& value) const {
  return checked(unwatched([&] { return db_->Put(options, key, value); }));
}

Status Database::write(const rocksdb::WriteOptions& options, rocksdb::WriteBatch& batch) const {
  return checked(unwatched([&] { return db_->Write(options, &batch); }));
}

Status Database::background_status() const {
  return listener_->status();
}

void Database::stop_background_work() const {
  rocksdb::CancelAllBackgroundWork(db_.get(), /*wait=*/true);
}

Status Database::verify_checksums() const {
  return checked(db_->VerifyChecksum());
}

bool Database::has_unlisted_tables() const {
  std::vector<rocksdb::LiveFileMetaData> listed;
  db_->GetLiveFilesMetaData(&listed);
  const auto is_table = [](const std::filesystem::path& file) {
    return file.extension() == ".sst";
  };
  return std::ranges::count_if(entries_of(db_->GetName()), is_table) > std::ssize(listed);
}

std::uint64_t Database::estimated_bytes() const {
  rocksdb::TablePropertiesCollection files;
  if (!db_->GetPropertiesOfAllTables(&files).ok()) return 0;
  std::uint64_t bytes = 0;
  db_->GetIntProperty(rocksdb::DB::Properties::kCurSizeAllMemTables, &bytes);
  for (const auto& [name, file] : files) bytes += file->raw_key_size + file->raw_value_size;
  return bytes;
}

Status Database::flush() const {
  return checked(db_->Flush({}));
}

Status Database::compact(const rocksdb::Slice* first, const rocksdb::Slice* last,
                         std::atomic<bool>& cancelled) const {
  rocksdb::CompactRangeOptions options;
  options.canceled = &cancelled;
  options.allow_write_stall = true;
  const rocksdb::Status compacted = db_->CompactRange(options, first, last);
  return compacted.IsManualCompactionPaused() ? Status{} : checked(compacted);
}

}  // namespace owl::journal
