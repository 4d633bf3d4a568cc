#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>

#include "engine/queries/index_walk.hpp"
#include "engine/queries/memory_share.hpp"
#include "engine/queries/plan.hpp"
#include "engine/queries/search.hpp"

namespace owl::queries {

// Finds the documents that an index plan must examine, each exactly once: first those on the short
// list, and then those that have entries in the plan's ranges.
//
// A document may have many entries, and stale ones. It is taken at the entry of its *own key*: the
// key that it sorts by if the plan gives the order, and otherwise its first key in the ranges. Own
// keys are remembered, so that a document's other entries cost neither a lookup nor a reading.
// Thread safety: one thread at a time.
class IndexScan {
 public:
  // The key is empty for a document on the short list. Returns false to pause, and the next
  // `advance` then starts with the same document.
  using Visit =
      std::function<bool(std::string_view key, std::string_view name, const store::VersionHeader&)>;

  // Both must outlive it.
  IndexScan(const SearchState& state, const Plan& plan);

  bool done() const { return has_read_short_list_ && walk_.done(); }
  Status advance(Turn& turn, const Visit& visit);

  // The text of a document that it has found, until the next call. It fails as Snapshot::load does.
  Result<const store::Version*> load(std::string_view name, const store::VersionHeader& header);

  // Makes room for this many more bytes on account of the short list. It fails if that list is too
  // long for the index to be of use.
  Status hold(std::size_t bytes);

 private:
  // These return whether the scan may move past the name.
  Result<bool> take_listed(Turn& turn, std::string_view name, const Visit& visit);
  Result<bool> take_entry(Turn& turn, std::string_view key, std::string_view name,
                          const Visit& visit);
  Result<store::HeaderRef> look_up(Turn& turn, std::string_view name) const;
  std::string own_key(Turn& turn, std::string_view name, const store::Version& document) const;
  // Returns whether it had room.
  bool remember(std::string_view name, std::string_view key);

  const SearchState& state_;
  const Plan& plan_;
  bool has_read_short_list_ = false;
  std::string next_listed_;
  IndexWalk walk_;
  store::HeaderRef last_loaded_;
  store::VersionRef last_text_;

  // By name. It is empty for a document that is taken at no entry, as those on the short list are.
  // Once the share is used up, further own keys are worked out again at each entry.
  std::unordered_map<std::string, std::string> own_keys_;
  bool remembers_;
  MemoryShare share_;
  std::size_t bytes_held_ = 0;
};

}  // namespace owl::queries
