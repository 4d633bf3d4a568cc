#pragma once

#include <memory>
#include <vector>

#include "engine/streams/change_matcher.hpp"
#include "storage/history/history_reader.hpp"
#include "storage/store/store.hpp"

namespace owl::streams {

// A ChangeMatcher for commits from history.
class ReplayMatcher {
 public:
  // It keeps `now` only if the view has rules, which judge by it. The reader must outlive it.
  ReplayMatcher(std::shared_ptr<const store::Snapshot> now, history::HistoryReader& reader,
                View view);
  ~ReplayMatcher();

  const View& view() const { return view_; }

  // The events last until the next call. Fails with Errc::gone if history cannot tell which of them
  // the rules allow. After `would_block()`, it may be given the same commit again.
  Result<std::vector<Event>> follow(const store::Commit& commit);
  // Lets go of the earlier commits that it has read. They can be large, so call it after each
  // slice.
  void release_commits();

 private:
  class ReplayCommitContext;

  const View view_;
  const bool checks_hidden_erasures_;
  ChangeMatcher matcher_;
  std::unique_ptr<ReplayCommitContext> context_;
};

}  // namespace owl::streams
