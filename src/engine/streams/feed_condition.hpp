#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/streams/view.hpp"

namespace owl::streams {

// What a write must have in order to concern a view, in a form that an index of views can look up.
struct FeedCondition {
  // Prefers an equality to a range, and a range to members.
  static FeedCondition of(const View& view);

  bool is_empty() const { return !from && !field && !is_on_members; }
  // The same for equal patterns and fields, whatever the values.
  std::string subject() const;

  std::optional<queries::CollectionPattern> from;
  std::optional<filter::Field> field;
  // The old or the new version has one of `keys` in the field; or it has several keys, or one
  // within `ranges`.
  std::vector<std::string> keys;
  std::vector<filter::KeyRange> ranges;
  // If set, there is no field, and `keys` are the escaped names of top-level members. An update
  // must change one of those.
  bool is_on_members = false;
};

}  // namespace owl::streams
