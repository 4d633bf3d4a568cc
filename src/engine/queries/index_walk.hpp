#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "document/filter/key.hpp"
#include "engine/queries/field_index.hpp"
#include "engine/queries/turn.hpp"

namespace owl::queries {

// Walks the entries of an index within some ranges, and can pause at any of them. Keys ascend or
// descend; the names under one key always ascend.
// Thread safety: one thread at a time. The index may change meanwhile, and must outlive it.
class IndexWalk {
 public:
  struct Entry {
    std::string_view key;
    std::string_view name;
    store::Revision newest;
  };
  // Returns how many of the entries it has taken. If not all, the walk pauses, and the next
  // `advance` starts with the first of the others. It is called inside a ReadGuard.
  using Visit = std::function<std::size_t(std::span<const Entry> entries)>;

  IndexWalk(const FieldIndex& index, std::vector<filter::KeyRange> ranges, bool descending);

  // Skips the keys before those that start with `head`. If that is a whole key, it may also skip
  // the names before this one. Call it before the first `advance`.
  void start_at(const std::string& head, std::string_view name);
  bool done() const { return !stretch_ && ranges_.empty(); }
  // Visits entries, up to `at_a_time` together, until the visit pauses or the turn is over.
  void advance(Turn& turn, std::size_t at_a_time, const Visit& visit);

 private:
  void take_next_stretch();
  // Returns whether it has paused.
  bool walk_stretch(Turn& turn, std::size_t at_a_time, const Visit& visit);

  const FieldIndex& index_;
  std::vector<filter::KeyRange> ranges_;  // Those still to come; the next is at the back.
  bool descending_;
  std::string start_;
  std::vector<Entry> batch_;
  // Entries to walk forwards: a whole range when keys ascend, and one key when they descend.
  std::optional<filter::KeyRange> stretch_;
};

}  // namespace owl::queries
