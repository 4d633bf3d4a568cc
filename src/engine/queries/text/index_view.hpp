#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/queries/memory_share.hpp"
#include "engine/queries/search.hpp"
#include "engine/queries/text/text_index.hpp"

namespace owl::queries {

// A text index as one search's snapshot sees it: the ids that were indexed up to that revision,
// less the *stale* documents. Those are pending or were indexed later, so the search examines them.
// Thread safety: one thread at a time.
class IndexView {
 public:
  using Names = std::set<std::string, std::less<>>;

  // The search must outlive it.
  IndexView(const Search& search, std::shared_ptr<const TextIndex> index);

  // Call it until it returns true, before the other methods.
  bool open(Turn& turn);
  // False if the index has moved too far from the snapshot, so that the search must scan.
  bool is_usable() const { return is_usable_; }
  bool needs_worker() const { return share_.is_large(); }

  const InvertedIndex& contents() const { return *contents_; }
  DocumentId end() const { return end_; }
  // What the index puts before the names that the search uses.
  const std::string& prefix() const { return prefix_; }
  // As the search names them.
  const Names& stale_names() const { return stale_names_; }
  // Those that they have below `end`, ascending.
  std::span<const DocumentId> stale_ids() const { return stale_ids_; }

 private:
  // The steps of `open`, in order. Each returns whether it is done.
  bool read_pending(Turn& turn);
  bool read_later_ids(Turn& turn);
  bool read_subtrees(Turn& turn);
  bool find_stale_ids(Turn& turn);

  // Visits the keys of a list that start with `start`, going on from where it last paused.
  template <class List, class Visit>
  bool read_range(const List& list, std::string_view start, Turn& turn, Visit visit);
  void add_stale(std::string_view name);
  void hold(std::string_view name);

  const Search& search_;
  const std::shared_ptr<const TextIndex> index_;
  const std::string prefix_;
  std::shared_ptr<const InvertedIndex> contents_;  // Null until the pending list has been read.
  DocumentId end_ = 0;
  Names stale_names_;
  std::vector<DocumentId> stale_ids_;

  bool is_usable_ = true;
  std::size_t step_ = 0;
  std::string next_key_;
  DocumentId next_later_ = 0;
  DocumentId end_of_later_ = 0;
  std::vector<std::string> subtrees_;
  MemoryShare share_;
  std::size_t bytes_held_ = 0;
};

}  // namespace owl::queries
