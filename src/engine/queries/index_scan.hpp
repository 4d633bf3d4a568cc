#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>

#include "engine/queries/candidate_text.hpp"
#include "engine/queries/document_source.hpp"
#include "engine/queries/index_bounds.hpp"
#include "engine/queries/index_walk.hpp"
#include "engine/queries/memory_share.hpp"

namespace owl::queries {

// Finds the documents that an index plan must examine, each exactly once: first those on the short
// list, and then those that have entries within the bounds.
//
// A document may have many entries, and stale ones. It is taken at the entry of its *own key*: its
// first key within the bounds that, if the plan gives an order, has the values that it sorts by.
// Own keys are remembered, so that a document's other entries cost neither a lookup nor a reading.
class IndexScan final : public DocumentSource {
 public:
  // The state must outlive it.
  IndexScan(SearchState& state, IndexBounds bounds);

  bool done() const override { return has_read_short_list_ && walk_.done(); }
  Status advance(Turn& turn, const Visit& visit) override;
  Result<const store::Version*> load(Turn& turn, const Candidate& candidate) override;

 private:
  using Entry = IndexWalk::Entry;
  // What the snapshot has under a name, if that has been looked up already.
  using Found = std::optional<const store::VersionHeader*>;

  void skip_to(std::string_view after);
  Status read_short_list(Turn& turn, const Visit& visit);
  // Returns how many it has taken. `failure` says why not all, unless the visit has paused.
  std::size_t take_entries(Turn& turn, std::span<const Entry> entries, const Visit& visit,
                           Status& failure);
  // These return whether the scan may move past the name.
  Result<bool> take_listed(Turn& turn, std::string_view name, const Visit& visit);
  Result<bool> take_entry(Turn& turn, const Entry& entry, Found found, const Visit& visit);
  // Null if the search does not cover it, or its snapshot lacks it.
  Result<store::HeaderRef> look_up(Turn& turn, std::string_view name, Found found = {}) const;
  // Empty if it has none.
  Result<std::string> own_key(Turn& turn, const Candidate& candidate);
  // Each returns whether it had room.
  bool hold(std::size_t bytes);
  bool remember(std::string_view name, std::string_view key);

  SearchState& state_;
  const IndexBounds bounds_;
  const bool covers_more_;  // Whether the index has collections that the search does not.
  bool has_read_short_list_ = false;
  std::string next_listed_;
  IndexWalk walk_;
  CandidateText text_;

  // By name. It is empty for a document that is taken at no entry, as those on the short list are.
  // Once the share is used up, further own keys are worked out again at each entry.
  std::unordered_map<std::string, std::string> own_keys_;
  bool remembers_;
  MemoryShare share_;
  std::size_t bytes_held_ = 0;
};

inline Error short_list_too_long() {
  return {Errc::unavailable, "The index has too many documents on its short list"};
}

}  // namespace owl::queries
