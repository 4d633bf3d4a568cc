#pragma once

#include <memory>
#include <vector>

#include "engine/streams/change_matcher.hpp"
#include "storage/journal/journal.hpp"
#include "storage/store/store.hpp"

namespace owl::stream {

// A Follower for commits from a journal. It may wait for the disk.
class PastFollower {
 public:
  PastFollower(const store::Store& store, const journal::Journal& journal, View view);
  ~PastFollower();

  const View& view() const { return follower_.view(); }

  // The events last until the next call. Fails with Errc::gone if history cannot tell which of them
  // the rules allow.
  Result<std::vector<Event>> follow(const store::Commit& commit);

 private:
  class JournalHindsight;

  Follower follower_;
  std::unique_ptr<JournalHindsight> hindsight_;
};

}  // namespace owl::stream
