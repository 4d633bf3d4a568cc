#pragma once

#include <compare>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "store/commit.hpp"
#include "stream/view.hpp"

namespace owl::stream {

// An update or, without a document, a delete. It points into what produced it.
struct Event {
  const store::Path* path;
  const store::Version* document;

  friend auto operator<=>(const Event&, const Event&) = default;
};

// Turns commits, given in order, into the events of a view that has no window.
class Follower {
 public:
  // The version that a change from a journal replaced; null if it can no longer be known.
  using FindPrevious = std::function<Result<store::VersionRef>(const store::Change&)>;

  // For live commits. `absent` tells which targets do not exist at the start.
  Follower(View view, std::vector<bool> absent)
      : view_(std::move(view)), absent_(std::move(absent)) {}
  // For commits from a journal. Every target is taken to exist at the start.
  Follower(View view, FindPrevious find_previous);

  const View& view() const { return view_; }
  // Fails if the filter does.
  Result<std::vector<Event>> follow(const store::Commit& commit);

 private:
  Status add_event(std::vector<Event>& events, const store::Change& change) const;

  View view_;
  // A target that is already gone is not deleted again with its ancestor.
  std::vector<bool> absent_;
  FindPrevious find_previous_;
};

// The frames of one commit's events.
std::string frames_of(std::span<const Event> events, const store::Commit& commit, const View& view);

}  // namespace owl::stream
