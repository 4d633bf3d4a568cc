#include "storage/journal/disk/cursor.hpp"

#include "base/request_context.hpp"
#include "storage/journal/journal.hpp"

namespace owl::journal {
namespace {

// Stepping to the next key costs a fraction of a seek.
constexpr int steps_before_a_seek = 4;
constexpr std::uint64_t most_tombstones_on_a_loop = 256;

rocksdb::ReadOptions read_options(const rocksdb::Slice* begin, const rocksdb::Slice* end) {
  rocksdb::ReadOptions options;
  options.iterate_lower_bound = begin;
  options.iterate_upper_bound = end;
  if (may_block()) return options;
  options.read_tier = rocksdb::kBlockCacheTier;
  options.max_skippable_internal_keys = most_tombstones_on_a_loop;
  // The last iterator over a compacted file would otherwise delete it.
  options.background_purge_on_iterator_cleanup = true;
  return options;
}

std::unique_ptr<rocksdb::Iterator> new_iterator(rocksdb::DB& db, rocksdb::ReadOptions options,
                                                Cursor::RangeDeletions deletions) {
  options.ignore_range_deletions = deletions == Cursor::RangeDeletions::ignore;
  return std::unique_ptr<rocksdb::Iterator>(db.NewIterator(options));
}

}  // namespace

Cursor::Cursor(const Database& database, RangeDeletions deletions, const rocksdb::Slice* end,
               const rocksdb::Slice* begin)
    : Cursor(database, deletions, read_options(begin, end)) {}

Cursor Cursor::for_one_pass(const Database& database, RangeDeletions deletions,
                            const rocksdb::Slice* end) {
  rocksdb::ReadOptions options = read_options(nullptr, end);
  options.fill_cache = false;
  return {database, deletions, std::move(options)};
}

Cursor::Cursor(const Database& database, RangeDeletions deletions, rocksdb::ReadOptions options)
    : db_(database.get()),
      deletions_(deletions),
      options_(std::move(options)),
      rows_(new_iterator(*db_, options_, RangeDeletions::ignore)) {}

Status Cursor::status() const {
  const rocksdb::Status status = lookup_.ok() ? rows_->status() : lookup_;
  if (is_cache_only() && status.IsIncomplete()) return would_block();
  return checked(status);
}

void Cursor::seek(std::string_view key) {
  rows_->Seek(key.empty() ? "" : key);  // RocksDB takes no null pointer, even for no bytes.
  skip_deleted(&rocksdb::Iterator::Next);
}

void Cursor::seek_before(std::string_view key) {
  rows_->SeekForPrev(key);
  if (rows_->Valid() && rows_->key() == key) rows_->Prev();
  skip_deleted(&rocksdb::Iterator::Prev);
}

void Cursor::seek_last() {
  rows_->SeekToLast();
  skip_deleted(&rocksdb::Iterator::Prev);
}

void Cursor::skip_to(std::string_view key) {
  for (int step = 0; step < steps_before_a_seek && valid() && this->key() < key; ++step) {
    next();
    if (!valid() || this->key() >= key) return;
  }
  if (!valid() || this->key() != key) seek(key);
}

void Cursor::next() {
  // A miss in the cache is one of the errors that the second iterator can lose.
  if (deletions_ == RangeDeletions::apply && !is_in_step_ && !is_cache_only()) {
    if (!live_rows_) live_rows_ = new_iterator(*db_, options_, RangeDeletions::apply);
    live_rows_->Seek(rows_->key());
  }
  // This one moves first, and so is the one to meet a file that cannot be read.
  rows_->Next();
  is_in_step_ = live_rows_follow();
  if (!is_in_step_) skip_deleted(&rocksdb::Iterator::Next);
}

bool Cursor::live_rows_follow() {
  if (!rows_->Valid() || !live_rows_ || !live_rows_->Valid()) return false;
  live_rows_->Next();
  return live_rows_->Valid() && live_rows_->key() == rows_->key();
}

rocksdb::Status Cursor::look_up_row() const {
  rocksdb::PinnableSlice stored;
  if (!is_cache_only()) return db_->Get({}, db_->DefaultColumnFamily(), rows_->key(), &stored);
  if (value().size() > largest_record_on_a_loop) return rocksdb::Status::Incomplete();
  // A lookup that stops at a file which is not open can report success, without a value. So only
  // the row's own value counts as an answer.
  const rocksdb::Status found =
      db_->Get(options_, db_->DefaultColumnFamily(), rows_->key(), &stored);
  return found.ok() && stored.size() == value().size() ? found : rocksdb::Status::Incomplete();
}

void Cursor::skip_deleted(Step step) {
  is_in_step_ = false;
  if (deletions_ == RangeDeletions::ignore) return;
  for (; valid(); (*rows_.*step)()) {
    const rocksdb::Status found = look_up_row();
    if (found.IsNotFound()) continue;
    lookup_ = found;
    return;
  }
}

}  // namespace owl::journal
