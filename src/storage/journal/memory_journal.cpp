#include "storage/journal/memory_journal.hpp"

#include <algorithm>

#include "storage/journal/record.hpp"

namespace owl::journal {
namespace {

constexpr std::size_t segment_bytes = 64 << 10;
constexpr std::size_t room_for_a_commit = 2 << 10;

}  // namespace

Status MemoryJournal::append(const store::Batch& batch) {
  const std::scoped_lock lock(mutex_);
  // The older half of history, once there is enough of it to expect any to go.
  const store::Revision expiring =
      bytes_ > capacity_ / 2 ? segments_[segments_.size() / 2].last_revision : 0;
  for (const store::CommitRef& commit : batch) {
    if (segments_.empty() || segments_.back().records.size() + room_for_a_commit > segment_bytes) {
      if (!segments_.empty()) segments_.back().records.shrink_to_fit();
      segments_.emplace_back().records.reserve(segment_bytes - 1);
    }
    Segment& segment = segments_.back();
    bytes_ -= segment.records.size();
    append_commit(segment.records, *commit, expiring);
    bytes_ += segment.records.size();
    segment.last_revision = commit->revision;
    segment.last_time = commit->time;
  }
  while (!segments_.empty() && bytes_ - segments_.front().records.size() >= capacity_) {
    bytes_ -= segments_.front().records.size();
    start_ = segments_.front().last_revision;
    segments_.pop_front();
  }
  return {};
}

store::Revision MemoryJournal::history_start() const {
  const std::scoped_lock lock(mutex_);
  return start_;
}

Result<store::Batch> MemoryJournal::read(store::Revision after, std::size_t bytes) const {
  const std::scoped_lock lock(mutex_);
  if (after < start_) return history_gone();
  store::Batch batch;
  const auto segment = std::ranges::upper_bound(segments_, after, {}, &Segment::last_revision);
  if (segment == segments_.end()) return batch;

  RecordReader reader(segment->records);
  reader.skip_through(after);
  for (std::size_t spent = 0; !reader.at_end() && (batch.empty() || spent < bytes);) {
    spent += batch.emplace_back(reader.commit())->weight();
  }
  return batch;
}

Result<store::Revision> MemoryJournal::revision_before(Timestamp time) const {
  const std::scoped_lock lock(mutex_);
  const auto segment = std::ranges::lower_bound(segments_, time, {}, &Segment::last_time);
  return segment == segments_.begin() ? start_ : std::prev(segment)->last_revision;
}

}  // namespace owl::journal
