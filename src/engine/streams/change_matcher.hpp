#pragma once

#include <compare>
#include <list>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "engine/streams/commit_context.hpp"
#include "engine/streams/frames.hpp"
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
// Thread safety: one thread at a time.
class ChangeMatcher {
 public:
  // `absent` tells which targets do not exist at the start. By default, all do.
  explicit ChangeMatcher(View view, std::vector<bool> absent = {});

  const View& view() const { return view_; }
  // The events last until the next call. Fails if the filter does, or if the context cannot tell
  // what the view showed before.
  Result<std::vector<Event>> follow(const store::Commit& commit, CommitContext& context);

  // The same in steps: add the changes that may concern the view, in order, and then read the
  // events. After `would_block()`, `add` may be called again with the same change.
  Status add(const store::Commit& commit, const store::Change& change, CommitContext& context);
  const std::vector<Event>& events() const { return events_; }
  void end_commit();

 private:
  // A change, with what is needed to judge it.
  struct ChangeInCommit {
    const store::Commit& commit;
    const store::Change& change;
    CommitContext& context;
  };

  Result<bool> may_tell_erasure(const ChangeInCommit& seen, const store::Path& path) const;
  Status add_event(const ChangeInCommit& seen);
  Status add_hiding(const ChangeInCommit& seen);
  bool is_changed_later(const store::Path& path, const ChangeInCommit& seen);
  Result<bool> was_shown(const ChangeInCommit& seen) const;

  View view_;
  // A target that is already gone is not deleted again with its ancestor.
  std::vector<bool> absent_;

  // Of the commit in progress.
  std::vector<Event> events_;
  std::size_t next_target_ = 0;  // Where `add` goes on after `would_block()`.
  std::list<FoundDocument> restored_;
  std::unordered_map<std::string_view, const store::Change*> last_changes_;  // Filled on demand.
};

// A commit's time or its revision, as the view says.
EventId id_of(const store::Commit& commit, const View& view);
// The frames of one commit's events.
std::string frames_of(std::span<const Event> events, const store::Commit& commit, const View& view);

}  // namespace owl::streams
