#include "storage/journal/memory_journal.hpp"

#include <algorithm>
#include <utility>

#include "base/request_context.hpp"
#include "storage/journal/record.hpp"

namespace owl::journal {
namespace {

constexpr std::size_t segment_bytes = 64 << 10;
constexpr std::size_t most_bytes_wasted = 2 << 10;
constexpr std::size_t bytes_per_seek_point = 2 << 10;

}  // namespace

Status MemoryJournal::append(const store::Batch& batch) {
  // The older half of history, once there is enough of it to expect any to go.
  const store::Revision expiring =
      bytes_ > capacity_ / 2 ? segments_[segments_.size() / 2].last_revision : 0;
  for (const store::CommitRef& commit : batch) {
    record_.clear();
    append_commit(record_, *commit, expiring);
    index_.add(*commit);
    keep_record(*commit);
  }
  while (!segments_.empty() && bytes_ - segments_.front().records->size() >= capacity_) {
    const Segment oldest = segments_.front();  // So that it is freed outside the lock.
    bytes_ -= oldest.records->size();
    {
      const std::scoped_lock lock(mutex_);
      start_ = oldest.last_revision;
      start_time_ = oldest.last_time;
      segments_.pop_front();
    }
    index_.forget_through(oldest.last_revision);
  }
  return {};
}

void MemoryJournal::keep_record(const store::Commit& commit) {
  const store::Revision revision = commit.revision;
  bytes_ += record_.size();
  // Shrinking copies the record, so a little spare capacity is left alone.
  if (record_.size() >= segment_bytes && record_.capacity() > record_.size() * 5 / 4)
    record_.shrink_to_fit();
  const std::scoped_lock lock(mutex_);
  if (!segments_.empty()) {
    auto& [records, last_revision, last_time, seek_points] = segments_.back();
    if (records->size() + record_.size() < segment_bytes) {
      if (records->size() >= seek_points.size() * bytes_per_seek_point)
        seek_points.push_back({revision, records->size()});
      records->append(record_);
      last_revision = revision;
      last_time = commit.time;
      return;
    }
    // A copy has no spare capacity. Shrinking in place would move the bytes under a reader.
    if (records->size() + most_bytes_wasted < segment_bytes)
      records = std::make_shared<std::string>(*records);
  }
  auto records = std::make_shared<std::string>(std::exchange(record_, {}));
  records->reserve(segment_bytes - 1);
  segments_.push_back({std::move(records), revision, commit.time, {{revision, 0}}});
}

std::optional<Timestamp> MemoryJournal::history_start_time() const {
  const std::scoped_lock lock(mutex_);
  return start_time_;
}

Result<store::Batch> MemoryJournal::read(store::Revision after, std::size_t bytes) const {
  store::Batch batch;
  std::unique_lock lock(mutex_);
  if (after < start_) return history_gone();
  const auto segment = std::ranges::upper_bound(segments_, after, {}, &Segment::last_revision);
  if (segment == segments_.end()) return batch;
  const std::shared_ptr<const std::string> records = segment->records;
  const std::vector<SeekPoint>& points = segment->seek_points;
  const auto too_far = std::ranges::upper_bound(points, after + 1, {}, &SeekPoint::revision);
  const std::size_t offset = too_far == points.begin() ? 0 : std::prev(too_far)->offset;
  RecordReader reader(std::string_view(*records).substr(offset));
  lock.unlock();

  if (reader.rest().size() > largest_record_on_a_loop && !may_block()) return would_block();
  reader.skip_through(after);
  for (std::size_t spent = 0; !reader.at_end() && (batch.empty() || spent < bytes);) {
    spent += batch.emplace_back(reader.commit())->weight();
    RequestContext::current().profile().documents_examined += batch.back()->changes.size();
  }
  return batch;
}

Result<store::Revision> MemoryJournal::revision_before(Timestamp time) const {
  const store::Revision found = index_.last_commit_before(time).value_or(0);
  return std::max(found, history_start());
}

Result<bool> MemoryJournal::has_commit(store::Revision revision) const {
  return index_.has_commit(revision) && revision > history_start();
}

}  // namespace owl::journal
