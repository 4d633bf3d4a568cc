#include "engine/streams/live_view.hpp"

#include <algorithm>
#include <numeric>

#include "base/request_context.hpp"

namespace owl::streams {
namespace {

constexpr std::size_t most_quick_changes = 1024;
constexpr std::size_t bytes_around_an_event = 200;
constexpr std::size_t large_frame_bytes = 16 << 10;
// A view that catches up pauses after this much, so that its sockets can keep pace.
constexpr std::size_t most_frame_bytes_at_once = 1 << 20;

std::size_t estimate_frames(std::span<const Event> events) {
  std::size_t bytes = 0;
  for (const auto& [path, document] : events) {
    bytes += bytes_around_an_event + path->key().size();
    if (document != nullptr) bytes += document->text().size();
  }
  return bytes;
}

}  // namespace

LiveView::LiveView(const View& view, Window::SnapshotRef start, std::vector<bool> absent,
                   const queries::Indexes& indexes, MemoryBudget& live_budget)
    : view_(view) {
  if (view.query().aggregates()) {
    aggregate_.emplace(view, std::move(start), indexes, live_budget);
  } else if (view.has_window()) {
    window_.emplace(view, std::move(start), !absent.front(), indexes);
  } else {
    matcher_.emplace(view, std::move(absent));
  }
}

Status LiveView::advance(const std::function<bool()>& has_time) {
  while (has_work()) {
    if (Status stepped = step(); !stepped) return stepped;
    if (frame_bytes_ >= most_frame_bytes_at_once || !has_time()) break;
  }
  return {};
}

std::vector<CommitFrames> LiveView::take_frames() {
  frame_bytes_ = 0;
  return std::exchange(frames_, {});
}

bool LiveView::is_searching() const {
  return window_ ? window_->is_searching() : aggregate_ && aggregate_->is_searching();
}

Status LiveView::step() {
  if (is_searching()) {
    // A search may meet any document, so it is never known to be quick.
    if (!may_block()) return would_block();
    return window_ ? window_->search() : aggregate_->search();
  }
  if (const auto revision = assigned_.front().rows_at) return give_rows(*revision);
  if (!numbers_) {
    if (Status begun = begin(assigned_.front()); !begun) return begun;
  }
  IndexedDelivery& source = *assigned_.front().source;
  const RoutedChange* next =
      next_ < numbers_->size() ? &source.delivery.changes[(*numbers_)[next_]] : nullptr;
  if (next != nullptr && (commit_ == nullptr || commit_ == next->commit))
    return test(*next, source.delivery);
  Status finished = aggregate_ ? finish_aggregate_commit(source.delivery) : finish_commit(source);
  if (next == nullptr && commit_ == nullptr) {
    numbers_.reset();
    assigned_.pop_front();
  }
  return finished;
}

Status LiveView::give_rows(store::Revision revision) {
  Result<AggregateRowsRef> rows = aggregate_->rows();
  if (!rows) return rows.error();
  rows_.push_back({revision, std::move(*rows)});
  assigned_.pop_front();
  return {};
}

Status LiveView::begin(const Assignment& assignment) {
  const FeedIndex::Share& share = assignment.share;
  std::size_t count = share.empty() ? assignment.source->delivery.changes.size() : 0;
  for (const ChangeNumbers* list : share) count += list->size();
  if (count > most_quick_changes && !may_block()) return would_block();

  ChangeNumbers& numbers = numbers_.emplace(share.empty() ? count : 0);
  std::iota(numbers.begin(), numbers.end(), 0U);
  for (const ChangeNumbers* list : share) numbers.insert(numbers.end(), list->begin(), list->end());
  if (share.size() > 1) {
    std::ranges::sort(numbers);
    numbers.erase(std::ranges::unique(numbers).begin(), numbers.end());
  }
  next_ = 0;
  return {};
}

Status LiveView::test(const RoutedChange& routed, const Delivery& delivery) {
  LiveCommitContext context(*delivery.earlier);
  Status added;
  if (aggregate_) {
    added = aggregate_->add(*routed.commit, *routed.change, *delivery.earlier);
  } else if (window_) {
    added = window_->add(*routed.change, context);
  } else {
    added = matcher_->add(*routed.commit, *routed.change, context);
  }
  if (!added) return added;
  commit_ = routed.commit;
  ++next_;
  ++changes_tested_;
  return {};
}

// Leaves `commit_` set if the frames cannot be made yet.
Status LiveView::finish_commit(IndexedDelivery& source) {
  if (window_ && window_->needs_refill()) {
    window_->refill(source.delivery.earlier->later(commit_->revision));
    return {};
  }
  const Result<std::span<const Event>> found =
      window_ ? window_->events(*source.delivery.earlier, commit_->revision)
              : std::span(matcher_->events());
  if (!found) return found.error();
  const std::span<const Event> events = *found;
  const std::size_t bytes = estimate_frames(events);
  if (bytes > quick_bytes && !may_block()) return would_block();
  if (!events.empty()) {
    Result<SharedBytes> made = bytes < large_frame_bytes
                                   ? share(frames_of(events, *commit_, view_))
                                   : source.large_frames.frames(events, *commit_, view_);
    if (!made) return made.error();
    add_frames(std::move(*made));
  }
  if (window_) {
    window_->end_commit();
  } else {
    matcher_->end_commit();
  }
  commit_ = nullptr;
  return {};
}

Status LiveView::finish_aggregate_commit(const Delivery& delivery) {
  if (aggregate_->needs_refill()) {
    aggregate_->refill(delivery.earlier->later(commit_->revision));
    return {};
  }
  Result<std::string> frames = aggregate_->end_commit(*commit_);
  if (!frames) return frames.error();
  if (!frames->empty()) add_frames(share(std::move(*frames)));
  commit_ = nullptr;
  return {};
}

void LiveView::add_frames(SharedBytes bytes) {
  frame_bytes_ += bytes->size();
  frames_.push_back({commit_->revision, std::move(bytes)});
}

}  // namespace owl::streams
