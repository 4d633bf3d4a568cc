#include "storage/journal/disk/cursor.hpp"

namespace owl::journal {
namespace {

std::unique_ptr<rocksdb::Iterator> new_iterator(rocksdb::DB& db, Cursor::RangeDeletions deletions,
                                                const rocksdb::Slice* end) {
  rocksdb::ReadOptions options;
  options.iterate_upper_bound = end;
  options.ignore_range_deletions = deletions == Cursor::RangeDeletions::ignore;
  return std::unique_ptr<rocksdb::Iterator>(db.NewIterator(options));
}

}  // namespace

Cursor::Cursor(const Database& database, RangeDeletions deletions, const rocksdb::Slice* end)
    : db_(database.get()),
      deletions_(deletions),
      end_(end),
      rows_(new_iterator(*db_, RangeDeletions::ignore, end)) {}

void Cursor::seek(std::string_view key) {
  rows_->Seek(key);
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

void Cursor::next() {
  if (deletions_ == RangeDeletions::apply && !is_in_step_) {
    if (!live_rows_) live_rows_ = new_iterator(*db_, RangeDeletions::apply, end_);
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

void Cursor::skip_deleted(Step step) {
  is_in_step_ = false;
  if (deletions_ == RangeDeletions::ignore) return;
  for (; valid(); (*rows_.*step)()) {
    rocksdb::PinnableSlice value;
    const rocksdb::Status found = db_->Get({}, db_->DefaultColumnFamily(), rows_->key(), &value);
    if (found.IsNotFound()) continue;
    lookup_ = found;
    return;
  }
}

}  // namespace owl::journal
