#pragma once

#include <compare>
#include <string>

#include "store/commit.hpp"
#include "store/interval.hpp"

namespace owl::stream {

// What a stream watches. Watchers with equal views are sent the very same bytes.
struct View {
  store::Path path;
  store::Interval interval;  // For a collection.

  // The path of the subscription actor that serves it: all that it watches lies at or below.
  const store::Path& anchor() const { return path; }
  // Appends the events that a commit means for this view, if any.
  void append_events(std::string& out, const store::Commit& commit) const;

  friend auto operator<=>(const View&, const View&) = default;
};

}  // namespace owl::stream
