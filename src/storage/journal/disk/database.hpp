#pragma once

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <shared_mutex>
#include <string>

#include <rocksdb/db.h>

#include "base/request_context.hpp"
#include "base/result.hpp"

namespace owl::journal {

// Inside this folder, Errc::invalid stands for damage, Errc::storage_refused for a full disk, and
// Errc::unavailable for any other failure. The message may name a file.
Status checked(const rocksdb::Status& status);
inline Error damage(std::string what) {
  return {Errc::invalid, std::move(what)};
}
// What went wrong, in words that may be shown to a client: it names no file.
std::string public_cause(const Error& error);

// A reader's lock on a database that may be opened again. Opening is slow, so on an event loop the
// lock is only tried, and may not be owned.
inline std::shared_lock<std::shared_mutex> lock_for_reading(std::shared_mutex& mutex) {
  return may_block() ? std::shared_lock(mutex) : std::shared_lock(mutex, std::try_to_lock);
}

enum class Access : std::uint8_t {
  create,
  write,
  read,         // Changes no byte.
  read_pinned,  // Also holds every file open, in case a server deletes it.
};

// How a database is mostly read.
enum class Reads : bool { scans, lookups };

// One open RocksDB database, with bounded memory. After a failure it never resumes by itself:
// its owner opens it again. Scan it with a Cursor, never with an iterator of RocksDB's.
// Thread safety: any thread may call any method.
class Database {
 public:
  static Result<Database> open(const std::filesystem::path& path, rocksdb::Env& env, Access access,
                               Reads reads = Reads::scans,
                               const rocksdb::CompactionFilter* filter = nullptr);

  rocksdb::DB* get() const { return db_.get(); }
  rocksdb::DB* operator->() const { return db_.get(); }

  // Returns whether the key is there.
  Result<bool> get(const rocksdb::Slice& key, rocksdb::PinnableSlice& value) const;
  Status put(const rocksdb::WriteOptions& options, const rocksdb::Slice& key,
             const rocksdb::Slice& value) const;
  Status write(const rocksdb::WriteOptions& options, rocksdb::WriteBatch& batch) const;

  // The first failure of a flush or compaction.
  Status background_status() const;
  // Ends flushes and compactions for good. It can still be read.
  void stop_background_work() const;
  Status verify_checksums() const;
  // Whether its directory has a table file that it does not use.
  bool has_unlisted_tables() const;
  // Roughly the bytes that a scan meets.
  std::uint64_t estimated_bytes() const;
  // Makes all that was written durable, even what bypassed the write-ahead log.
  Status flush() const;
  // Rewrites the files between two keys, either of which may be null, unless it is cancelled first.
  Status compact(const rocksdb::Slice* first, const rocksdb::Slice* last,
                 std::atomic<bool>& cancelled) const;

 private:
  class FailureListener;

  Database(std::unique_ptr<rocksdb::DB> db, std::shared_ptr<FailureListener> listener)
      : db_(std::move(db)), listener_(std::move(listener)) {}

  std::unique_ptr<rocksdb::DB> db_;
  std::shared_ptr<FailureListener> listener_;
};

}  // namespace owl::journal
