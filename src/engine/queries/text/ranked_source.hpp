#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "engine/queries/text/best_matches.hpp"
#include "engine/queries/text/index_search.hpp"
#include "engine/queries/text/named_source.hpp"

namespace owl::queries {

// The documents that may match a search, best first.
//
// It gathers the statistics, unless the cursor has them. Then it scores every document that has all
// the terms, and looks up only the best. A phrase, a filter or a rule may turn some of those down,
// so it goes on in *rounds*, each of which scores again and keeps many more.
//
// The index scores most documents, and the stale ones are *examined*: read and analysed. Without an
// index all are examined, which gives the same order.
class RankedSource final : public NamedSource {
 public:
  // The state must outlive it. The index may be null.
  RankedSource(SearchState& state, std::shared_ptr<const TextIndex> index);

  bool done() const override { return step_ == nullptr; }
  Status advance(Turn& turn, const Visit& visit) override;

 private:
  // A step returns false to pause, and names its successor when it is done.
  using Step = Result<bool> (RankedSource::*)(Turn& turn, const Visit& visit);

  Result<bool> start(Turn& turn, const Visit& visit);
  Result<bool> count_indexed(Turn& turn, const Visit& visit);
  Result<bool> count_examined(Turn& turn, const Visit& visit);
  Result<bool> score_indexed(Turn& turn, const Visit& visit);
  Result<bool> score_examined(Turn& turn, const Visit& visit);
  Result<bool> give_best(Turn& turn, const Visit& visit);

  bool uses_index() const { return index_ && index_->is_usable(); }
  void start_round();
  // Visits the documents that the index does not cover, in the scope of `state`. Returns whether it
  // has visited all, and the next call then starts again.
  Result<bool> visit_unindexed(Turn& turn, const SearchState& state,
                               const std::function<Status(const Candidate&)>& visit);
  // Nullopt for a document of the past that the caller may not read.
  Result<std::optional<text::TermCounts>> examine(Turn& turn, const Candidate& candidate);
  Result<bool> is_counted(Turn& turn, std::string_view name);

  SearchState& state_;
  const text::Matcher& matcher_;
  Step step_ = &RankedSource::start;
  std::optional<IndexSearch> index_;
  std::optional<SearchState>
      unbounded_;  // The search without its interval, for a scan's statistics.
  std::unique_ptr<DocumentSource> unindexed_;

  TextStatistics statistics_;
  std::optional<std::string> last_collection_;  // How its names start.
  bool counts_last_collection_ = false;
  std::optional<Bm25> ranking_;

  std::size_t round_size_ = 0;
  std::optional<BestMatches> best_;
  bool has_more_best_ = false;
  std::vector<std::string> positions_;  // Read from `best_`.
  std::size_t next_position_ = 0;
  std::string last_offered_;  // The next round starts after this position.
};

}  // namespace owl::queries
