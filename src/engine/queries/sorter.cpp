#include "engine/queries/sorter.hpp"

#include <algorithm>

#include "base/request_context.hpp"

namespace owl::queries {
namespace {

// With a limit, the buffer is cut back to it each time it has doubled, or gained this many records.
constexpr std::size_t fewest_records_cut = 32;

std::size_t cost_of_record(const SortRecord& record) {
  return cost::row + cost::of_bytes(record.position.size());
}

}  // namespace

Status Sorter::add(const SortRecord& record) {
  if (!cut_off_.empty() && record.position > cut_off_) return {};
  if (needs_worker() && !may_block()) return would_block();
  if (buffer_.bytes_with(record) > share_.bytes()) {
    if (Status made = make_room_for(record); !made) return made;
  }
  buffer_.add(record);
  ++added_;
  if (buffer_.count() / 2 >= std::max(limit_, fewest_records_cut))
    cut_off_ = buffer_.keep_first(limit_);
  return {};
}

Status Sorter::make_room_for(const SortRecord& record) {
  if (!share_.try_grow(buffer_.bytes_with(record))) {
    if (!may_block()) return would_block();
    if (buffer_.count() / 2 >= limit_) cut_off_ = buffer_.keep_first(limit_);
    if (buffer_.bytes_with(record) <= share_.bytes()) return {};
    if (Status written = write_run(); !written) return written;
    share_.require(buffer_.bytes_with(record));
  }
  buffer_.reserve(share_.bytes());
  return {};
}

Status Sorter::write_run() {
  if (buffer_.count() == 0) return {};
  if (!file_) {
    Result<std::unique_ptr<TempFile>> created = TempFile::create();
    if (!created) return created.error();
    file_.emplace(std::move(*created));
  }
  buffer_.sort();
  const std::size_t count = std::min(buffer_.count(), limit_);
  for (std::size_t rank = 0; rank < count; ++rank) {
    if (Status written = file_->add(buffer_[rank]); !written) return written;
  }
  if (count == limit_) cut_off_ = buffer_[count - 1].position;
  buffer_.clear();
  return end_run();
}

Status Sorter::end_run() {
  const Result<SortedRun> run = file_->end_run();
  if (!run) return run.error();
  runs_.push_back(*run);
  return {};
}

Status Sorter::start_reading() {
  is_reading_ = true;
  if (!file_) {
    buffer_.sort();
    return {};
  }
  if (Status written = write_run(); !written) return written;
  // The merge's blocks take the buffer's place in the share.
  const SortBuffer freed = std::move(buffer_);
  buffer_ = SortBuffer();
  start_merge();
  return {};
}

// If the share cannot hold a block of every run, this merges the oldest runs into a longer one.
void Sorter::start_merge() {
  constexpr std::size_t fewest_blocks = 3;  // Two to read, and one to write.
  share_.require(fewest_blocks * file_->largest_block());
  const std::size_t fan_in = share_.bytes() / file_->largest_block() - 1;
  const std::size_t count =
      runs_.size() <= fan_in ? runs_.size() : std::min(fan_in, runs_.size() - fan_in + 1);
  merger_.emplace(*file_, std::span(runs_).first(count));
  runs_.erase(runs_.begin(), runs_.begin() + static_cast<std::ptrdiff_t>(count));
}

// Does the merges that come before the last. Returns null if the turn ends among them, or if the
// last merge has no more records.
Result<const SortRecord*> Sorter::next_merged(Turn& turn) {
  while (!runs_.empty()) {
    if (turn.is_over()) return nullptr;
    const Result<const SortRecord*> record = merger_->next();
    if (!record) return record.error();
    if (const Status written = *record ? file_->add(**record) : end_run(); !written)
      return written.error();
    if (*record != nullptr) {
      turn.spend(cost_of_record(**record));
    } else {
      start_merge();
    }
  }
  return merger_->next();
}

Result<bool> Sorter::read(Turn& turn, const std::function<Status(const SortRecord&)>& visit) {
  // A buffer that is sorted already is quick to read, however large it is.
  if ((is_reading_ ? file_.has_value() : needs_worker()) && !may_block()) return would_block();
  if (const Status started = is_reading_ ? Status() : start_reading(); !started)
    return started.error();
  while (!turn.is_over()) {
    SortRecord record;
    if (file_) {
      const Result<const SortRecord*> merged = next_merged(turn);
      if (!merged) return merged.error();
      if (*merged == nullptr) return runs_.empty();
      record = **merged;
    } else {
      if (next_rank_ == buffer_.count()) return true;
      record = buffer_[next_rank_++];
    }
    turn.spend(cost_of_record(record));
    if (const Status visited = visit(record); !visited) return visited.error();
  }
  return false;
}

}  // namespace owl::queries
