#pragma once

#include <memory>

#include "engine/queries/text/index_search.hpp"
#include "engine/queries/text/named_source.hpp"

namespace owl::queries {

// The documents that may match a search, in no order: the stale ones, and then those that the index
// finds. It scans if the index proves to be of no use.
class UnrankedSource final : public NamedSource {
 public:
  // The state must outlive it.
  UnrankedSource(SearchState& state, std::shared_ptr<const TextIndex> index);

  bool done() const override { return is_done_; }
  Status advance(Turn& turn, const Visit& visit) override;
  Result<const store::Version*> load(Turn& turn, const Candidate& candidate) override;

 private:
  Status visit_indexed(Turn& turn, const Visit& visit);

  const SearchState& state_;
  IndexSearch index_;
  std::unique_ptr<DocumentSource> unindexed_;  // Null until the index is open.
  bool is_done_ = false;
};

}  // namespace owl::queries
