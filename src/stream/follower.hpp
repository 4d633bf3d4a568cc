#pragma once

#include <compare>
#include <span>
#include <string>
#include <vector>

#include "store/commit.hpp"
#include "stream/view.hpp"

namespace owl::stream {

// An update or, without a document, a delete. It points into its commit or its follower.
struct Event {
  const store::Path* path;
  const store::Version* document;

  friend auto operator<=>(const Event&, const Event&) = default;
};

// Turns commits, given in order, into the events of one view.
class Follower {
 public:
  Follower() = default;
  // `absent` tells which targets do not exist at the start. Left empty, all are taken to.
  explicit Follower(View view, std::vector<bool> absent = {});

  const View& view() const { return view_; }
  std::vector<Event> follow(const store::Commit& commit);

 private:
  View view_;
  // A target that is already gone is not deleted again with its ancestor.
  std::vector<bool> absent_;
};

// Appends the frames of one commit's events.
void append_events(std::string& out, std::span<const Event> events, const store::Commit& commit,
                   Ids ids);

}  // namespace owl::stream
