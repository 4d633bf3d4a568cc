#pragma once

#include <cstddef>
#include <deque>
#include <mutex>
#include <string>

#include "storage/journal/journal.hpp"
#include "storage/journal/recent_history_index.hpp"

namespace owl::journal {

// For data that need not outlast the process. It keeps the newest commits as history, packed as
// records, which takes less memory than the commits themselves and makes the bound exact.
class MemoryJournal final : public Journal {
 public:
  // `start` is the store's first revision.
  explicit MemoryJournal(store::Revision start, std::size_t capacity = 64 << 20)
      : capacity_(capacity), start_(start) {}

  bool blocks() const override { return false; }
  Status health() const override { return {}; }
  Status append(const store::Batch& batch) override;

  store::Revision history_start() const override;
  Result<store::Batch> read(store::Revision after, std::size_t bytes) const override;
  Result<store::Revision> revision_before(Timestamp time) const override;
  Result<std::optional<HistoryEntry>> find_entry(const HistoryQuery& query) const override {
    return index_.find(query, history_start());
  }

 private:
  // History is found, and dropped, a segment at a time.
  struct Segment {
    std::string records;
    store::Revision last_revision = 0;
    Timestamp last_time = 0;
  };

  const std::size_t capacity_;
  mutable std::mutex mutex_;
  std::deque<Segment> segments_;
  std::size_t bytes_ = 0;
  store::Revision start_;
  mutable RecentHistoryIndex index_{*this};
};

}  // namespace owl::journal
