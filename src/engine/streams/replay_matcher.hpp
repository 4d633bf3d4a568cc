#pragma once

#include <memory>
#include <vector>

#include "engine/streams/change_matcher.hpp"
#include "storage/journal/journal.hpp"
#include "storage/store/store.hpp"

namespace owl::streams {

// A ChangeMatcher for commits from a journal. It may wait for the disk.
class ReplayMatcher {
 public:
  ReplayMatcher(const store::Store& store, const journal::Journal& journal, View view);
  ~ReplayMatcher();

  const View& view() const { return matcher_.view(); }

  // The events last until the next call. Fails with Errc::gone if history cannot tell which of them
  // the rules allow.
  Result<std::vector<Event>> follow(const store::Commit& commit);

 private:
  class ReplayCommitContext;

  ChangeMatcher matcher_;
  std::unique_ptr<ReplayCommitContext> context_;
};

}  // namespace owl::streams
