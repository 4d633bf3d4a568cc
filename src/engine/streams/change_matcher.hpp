#pragma once

#include <compare>
#include <list>
#include <span>
#include <string>
#include <vector>

#include "engine/streams/commit_context.hpp"
#include "engine/streams/view.hpp"
#include "storage/store/commit.hpp"

namespace owl::streams {

// An update or, without a document, a delete. It points into what produced it.
struct Event {
  const store::Path* path;
  const store::Version* document;

  friend auto operator<=>(const Event&, const Event&) = default;
};

// Turns commits, given in order, into the events of a view that has no window.
class ChangeMatcher {
 public:
  // `absent` tells which targets do not exist at the start. By default, all do.
  explicit ChangeMatcher(View view, std::vector<bool> absent = {});

  const View& view() const { return view_; }
  // The events last until the next call. Fails if the filter does, or for want of hindsight.
  Result<std::vector<Event>> follow(const store::Commit& commit, CommitContext& context);

 private:
  // What one change means to the view.
  struct ChangeInCommit {
    const store::Commit& commit;
    const store::Change& change;
    CommitContext& context;
  };

  Result<bool> may_tell_erasure(const ChangeInCommit& seen, const store::Path& path) const;
  Status add_event(std::vector<Event>& events, const ChangeInCommit& seen);
  Status restore_below(std::vector<Event>& events, const ChangeInCommit& seen);
  Result<bool> was_shown(const ChangeInCommit& seen) const;

  View view_;
  // A target that is already gone is not deleted again with its ancestor.
  std::vector<bool> absent_;
  std::list<FoundDocument> restored_;
};

// The frames of one commit's events.
std::string frames_of(std::span<const Event> events, const store::Commit& commit, const View& view);

}  // namespace owl::streams
