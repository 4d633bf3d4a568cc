#pragma once

#include <deque>
#include <functional>
#include <vector>

#include "storage/history/history_reader.hpp"

namespace owl::history {

// Walks those commits, after one revision and up to another, that have a change in some ranges of
// paths. It finds them through the history index, so commits elsewhere cost it nothing, though it
// may visit some that lie between them.
class Replay {
 public:
  using Visit = std::function<Status(const store::Commit& commit)>;

  // The reader must outlive it.
  Replay(HistoryReader& reader, std::vector<journal::PathRange> ranges, store::Revision after,
         store::Revision through);

  // Whether the revision is one that this store had, and history has every commit since.
  // A number that was skipped belongs to another run, or to the original of a restored backup.
  static Result<bool> can_start(HistoryReader& reader, store::Revision after,
                                store::Revision through);

  bool done() const { return is_stopped_ || (unread_.empty() && search_.after >= search_.through); }
  // Visits about a slice of commits. It fails with Errc::gone if history has meanwhile been pruned
  // past it. After `would_block()`, the next call starts with the commit that was not yet visited,
  // or whose visit failed.
  Status advance(const Visit& visit);
  // For a visit to call: no later commit is visited.
  void stop() { is_stopped_ = true; }

 private:
  Status search_index(const Visit& visit);
  Status visit_next_found(const Visit& visit);
  Status visit_log_after(store::Revision after, const Visit& visit);
  Status visit_one(const store::Commit& commit, const Visit& visit);

  HistoryReader& reader_;
  journal::ChangeSearch search_;
  std::deque<store::Revision> unread_;  // Found by the search, and not yet visited.
  bool is_stopped_ = false;
};

}  // namespace owl::history
