#include "engine/queries/text/unranked_source.hpp"

#include <utility>

#include "engine/queries/scope_scan.hpp"

namespace owl::queries {

UnrankedSource::UnrankedSource(SearchState& state, std::shared_ptr<const TextIndex> index)
    : NamedSource(state.search), state_(state), index_(state, std::move(index)) {}

Status UnrankedSource::advance(Turn& turn, const Visit& visit) {
  const Result<bool> is_open = index_.open(turn);
  if (!is_open) return is_open.error();
  if (!*is_open) return {};
  if (!unindexed_ && index_.is_usable()) {
    unindexed_ = std::make_unique<StaleDocuments>(state_.search, index_.view());
  } else if (!unindexed_) {
    unindexed_ = std::make_unique<ScopeScan>(state_, "");
  }
  if (!unindexed_->done()) {
    Status visited = unindexed_->advance(turn, [&](const Candidate& candidate) {
      return !state_.search.interval.contains(candidate.name) || visit(candidate);
    });
    if (!visited || !unindexed_->done()) return visited;
  }
  is_done_ = !index_.is_usable();
  return is_done_ ? Status() : visit_indexed(turn, visit);
}

Status UnrankedSource::visit_indexed(Turn& turn, const Visit& visit) {
  const Search& search = state_.search;
  const bool is_searched = !search.query.matcher->has_phrase();
  Result<bool> moves_on = true;
  is_done_ = index_.find(turn, [&](DocumentId id, auto /*cursors*/) {
    const std::string_view name = index_.name_of(id);
    if (search.interval.contains(name)) moves_on = offer(turn, visit, name, is_searched);
    return moves_on && *moves_on;
  });
  if (!moves_on) return moves_on.error();
  return {};
}

Result<const store::Version*> UnrankedSource::load(Turn& turn, const Candidate& candidate) {
  return unindexed_->done() ? NamedSource::load(turn, candidate)
                            : unindexed_->load(turn, candidate);
}

}  // namespace owl::queries
