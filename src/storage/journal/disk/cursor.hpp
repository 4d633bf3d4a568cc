#pragma once

#include <memory>
#include <string_view>

#include "storage/journal/disk/database.hpp"

namespace owl::journal {

// The only way to scan a database. A read that fails ends the scan, and `status` reports it.
//
// The iterator of RocksDB 7.8 does not keep that promise. While it applies range
// deletions, it can lose an error met on entering a level's next table file, and go on without the
// rest of that level. So a cursor takes its rows from an iterator that ignores range deletions,
// and leaves one out only if a lookup, which reports every error, says that it is deleted.
//
// A row that is deleted while the cursor is open may be left out too.
//
// On an event loop it reads only memtables and cached blocks. Whatever else it would need, and a
// large row that it would have to look up, end the scan with `would_block()`.
// Thread safety: one thread at a time.
class Cursor {
 public:
  // Ignoring them is faster, and suits a reader to whom a deleted row does no harm.
  enum class RangeDeletions : bool { apply, ignore };

  // It stops before `end`, and goes back no further than `begin`. Those and the database must
  // outlive it.
  explicit Cursor(const Database& database, RangeDeletions deletions = RangeDeletions::apply,
                  const rocksdb::Slice* end = nullptr, const rocksdb::Slice* begin = nullptr);

  // For a long scan, whose blocks would only push others out of RocksDB's cache.
  static Cursor for_one_pass(const Database& database, RangeDeletions deletions,
                             const rocksdb::Slice* end = nullptr);

  // To the first row at or after a key.
  void seek(std::string_view key);
  // To the last row before a key.
  void seek_before(std::string_view key);
  void seek_last();
  // As `seek`, but quicker for a key that lies a little ahead.
  void skip_to(std::string_view key);
  void next();

  // False past either end, and after a failure.
  bool valid() const { return rows_->Valid() && lookup_.ok(); }
  std::string_view key() const { return rows_->key().ToStringView(); }
  std::string_view value() const { return rows_->value().ToStringView(); }
  Status status() const;

 private:
  using Step = void (rocksdb::Iterator::*)();

  Cursor(const Database& database, RangeDeletions deletions, rocksdb::ReadOptions options);

  void skip_deleted(Step step);
  rocksdb::Status look_up_row() const;
  bool live_rows_follow();
  bool is_cache_only() const { return options_.read_tier == rocksdb::kBlockCacheTier; }

  rocksdb::DB* db_;
  RangeDeletions deletions_;
  rocksdb::ReadOptions options_;
  std::unique_ptr<rocksdb::Iterator> rows_;
  // Applies range deletions. A row that it also has needs no lookup, which keeps long scans fast.
  std::unique_ptr<rocksdb::Iterator> live_rows_;
  bool is_in_step_ = false;  // Whether both iterators are at the same row.
  rocksdb::Status lookup_;   // The first that failed.
};

}  // namespace owl::journal
