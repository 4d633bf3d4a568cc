#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "engine/queries/collection_access.hpp"
#include "engine/queries/text/bm25.hpp"
#include "engine/queries/text/intersection.hpp"

namespace owl::queries {

// What a text index can tell one search without a look at any document: which documents have all
// its terms, and the statistics of ranking. Neither takes in the view's stale documents.
// Thread safety: one thread at a time.
class IndexSearch {
 public:
  // The state must outlive it.
  IndexSearch(SearchState& state, std::shared_ptr<const TextIndex> index);

  // Call it before each turn's other work, which may go ahead once it returns true.
  Result<bool> open(Turn& turn);
  // False if a scan would cost less, or the index cannot serve the search in bounded memory.
  bool is_usable() const { return is_usable_; }
  const IndexView& view() const { return view_; }
  // As the search names it.
  std::string_view name_of(DocumentId id) const {
    return std::string_view(view_.contents().entry(id).name).substr(view_.prefix().size());
  }

  // Adds to the statistics. Returns whether it is done.
  bool count(Turn& turn, TextStatistics& statistics);

  // Calls `visit(id, cursors)` as `Intersection::advance` does, with a cursor for each
  // term. It does not check phrases. Once it has returned true, the next call starts again.
  template <class Visit>
  bool find(Turn& turn, Visit visit) {
    if (!pass_) start_pass(terms_);
    return advance_pass(turn, [&](DocumentId id) {
      return access_of(id) == CollectionAccess::none ||
             visit(id, pass_->cursors().first(terms_.size()));
    });
  }

 private:
  Result<bool> judge_collections(Turn& turn);
  Status judge_own_collection();
  bool look_up_terms(Turn& turn);
  CollectionAccess access_of(DocumentId id) const {
    return access_.empty() ? common_access_ : access_[view_.contents().summary(id).collection];
  }
  void start_pass(std::vector<TermCursor> cursors);

  template <class Visit>
  bool advance_pass(Turn& turn, Visit visit) {
    const index::ReadGuard guard;
    const std::size_t steps_before = pass_->steps();
    const bool is_done = pass_->advance(turn, visit);
    state_.entries += pass_->steps() - steps_before;
    if (is_done) pass_.reset();
    return is_done;
  }

  SearchState& state_;
  const bool covers_index_;  // Whether the search has every collection that the index has.
  IndexView view_;
  bool is_usable_ = true;
  MemoryShare share_;

  bool has_judged_ = false;
  std::vector<CollectionAccess> access_;  // By collection. Empty if all have the common access.
  CollectionAccess common_access_ = CollectionAccess::whole;
  std::optional<TermCursor> members_;  // If it is for one of several collections.
  TextTotals searched_;                // What a scan would read.
  TextTotals counted_;                 // What the statistics cover.

  std::vector<TermCursor> terms_;  // At their start.
  std::optional<Dictionary::Lookup> lookup_;
  std::size_t words_ = 0;
  std::size_t least_cost_ = 0;  // Of a pass over their postings.

  std::optional<Intersection> pass_;
  std::size_t terms_counted_ = 0;
};

}  // namespace owl::queries
