#pragma once

#include <atomic>
#include <cstddef>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "storage/journal/journal.hpp"
#include "storage/journal/recent_history_index.hpp"

namespace owl::journal {

// For data that need not outlast the process. It keeps the newest commits as history, packed as
// records, which takes less memory than the commits themselves. The capacity counts the records,
// and not their index.
class MemoryJournal final : public Journal {
 public:
  // `start` is the store's first revision, which is the time in microseconds.
  explicit MemoryJournal(store::Revision start, std::size_t capacity = 64 << 20)
      : capacity_(capacity),
        start_(start),
        index_(start),
        start_time_(static_cast<Timestamp>(start / 1000)) {}

  bool blocks() const override { return false; }
  Status health() const override { return {}; }
  Status append(const store::Batch& batch) override;

  store::Revision history_start() const override { return start_.load(); }
  std::optional<Timestamp> history_start_time() const override;
  Result<store::Batch> read(store::Revision after, std::size_t bytes) const override;
  Result<store::Revision> revision_before(Timestamp time) const override;
  Result<std::optional<HistoryEntry>> find_entry(const HistoryQuery& query) const override {
    return index_.find(query);
  }
  Result<std::vector<store::Revision>> find_changes(ChangeSearch& search) const override {
    return index_.find_changes(search);
  }
  Result<bool> has_commit(store::Revision revision) const override;

 private:
  // Where a commit's record starts in its segment.
  struct SeekPoint {
    store::Revision revision = 0;
    std::size_t offset = 0;
  };

  // History is found, and dropped, a segment at a time. A large commit has a segment to itself.
  struct Segment {
    // It grows only within its capacity, so a reader can decode its bytes outside the lock.
    std::shared_ptr<std::string> records;
    store::Revision last_revision = 0;
    Timestamp last_time = 0;
    std::vector<SeekPoint> seek_points;  // So that a read need not walk the whole segment.
  };

  // Moves `record_` into the last segment, or into a new one.
  void keep_record(const store::Commit& commit);

  const std::size_t capacity_;
  std::atomic<store::Revision> start_;
  RecentHistoryIndex index_;

  // Only the appender changes the segments, so it may read them without the lock.
  mutable std::mutex mutex_;
  std::deque<Segment> segments_;
  Timestamp start_time_;

  // The appender's own.
  std::size_t bytes_ = 0;
  std::string record_;
};

}  // namespace owl::journal
