#pragma once

#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "engine/queries/text/index_view.hpp"
#include "engine/queries/text/term_cursor.hpp"

namespace owl::queries {

// Finds the documents of a view that all of some cursors have. Each cursor skips to where the
// others stand, so the work depends on the shortest. Thread safety: one thread at a time, inside a
// ReadGuard.
class Intersection {
 public:
  // The view must outlive it.
  Intersection(const IndexView& view, std::vector<TermCursor> cursors)
      : view_(view), cursors_(std::move(cursors)), stale_(view.stale_ids()) {}

  // During a visit, they all stand at the document.
  std::span<const TermCursor> cursors() const { return cursors_; }
  // How many postings it has stopped at.
  std::size_t steps() const { return steps_; }

  // Calls `visit(id)` until the turn is over. That returns false to pause, and then gets
  // the same document again. Returns whether it has visited all.
  template <class Visit>
  bool advance(Turn& turn, Visit visit) {
    const InvertedIndex& contents = view_.contents();
    const DocumentId end = view_.end();
    while (next_ < end && !turn.is_over()) {
      if (!align(turn) || next_ >= end) continue;
      if (contents.is_live(next_, end) && !is_stale() && !visit(next_)) return false;
      ++next_;
    }
    return next_ >= end;
  }

  static constexpr std::size_t cost_of_step = 16;

 private:
  // Moves each cursor up to `next_`, and that up to them. Returns whether they now agree.
  bool align(Turn& turn) {
    std::size_t moved = 0;
    for (TermCursor& cursor : cursors_) {
      moved += cursor.seek(next_);
      next_ = cursor.id();
    }
    steps_ += moved;
    turn.spend(moved * cost_of_step);
    return cursors_.front().id() == next_;
  }

  bool is_stale() {
    while (!stale_.empty() && stale_.front() < next_) stale_ = stale_.subspan(1);
    return !stale_.empty() && stale_.front() == next_;
  }

  const IndexView& view_;
  std::vector<TermCursor> cursors_;
  std::span<const DocumentId> stale_;  // Those from `next_` on.
  DocumentId next_ = 0;
  std::size_t steps_ = 0;
};

}  // namespace owl::queries
