#include "engine/queries/text/ranked_source.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <utility>

#include "engine/queries/scope_scan.hpp"

namespace owl::queries {
namespace {

constexpr std::size_t round_growth = 16;
constexpr std::size_t cost_of_score = 32;

}  // namespace

RankedSource::RankedSource(SearchState& state, std::shared_ptr<const TextIndex> index)
    : NamedSource(state.search),
      state_(state),
      matcher_(*state.search.query.matcher),
      last_offered_(state.search.after) {
  if (index) index_.emplace(state, std::move(index));
}

Status RankedSource::advance(Turn& turn, const Visit& visit) {
  Result<bool> goes_on = index_ ? index_->open(turn) : true;
  while (goes_on && *goes_on && !done() && !turn.is_over()) goes_on = (this->*step_)(turn, visit);
  if (!goes_on) return goes_on.error();
  return {};
}

Result<bool> RankedSource::start(Turn& /*turn*/, const Visit& /*visit*/) {
  if (last_offered_.empty()) {
    step_ = &RankedSource::count_indexed;
    return true;
  }
  ranking_ = Bm25::read(last_offered_, matcher_.terms().size());
  if (!ranking_) return invalid("The cursor in `after` is not one for this search");
  start_round();
  return true;
}

Result<bool> RankedSource::count_indexed(Turn& turn, const Visit& /*visit*/) {
  if (!uses_index()) {
    Search search = state_.search;
    search.interval = {};
    unbounded_.emplace(std::move(search));
  } else if (!index_->count(turn, statistics_)) {
    return false;
  }
  step_ = &RankedSource::count_examined;
  return true;
}

Result<bool> RankedSource::count_examined(Turn& turn, const Visit& /*visit*/) {
  const auto count = [&](const Candidate& candidate) -> Status {
    const Result<bool> counted = is_counted(turn, candidate.name);
    if (!counted) return counted.error();
    const auto counts = *counted ? examine(turn, candidate) : std::nullopt;
    if (!counts) return counts.error();
    if (!*counts) return {};
    ++statistics_.totals.documents;
    statistics_.totals.words += (*counts)->length;
    for (std::size_t term = 0; term < matcher_.terms().size(); ++term) {
      if ((*counts)->frequencies.at(term) > 0) ++statistics_.documents_with.at(term);
    }
    return {};
  };
  Result<bool> is_done = visit_unindexed(turn, unbounded_ ? *unbounded_ : state_, count);
  if (!is_done || !*is_done) return is_done;
  ranking_.emplace(statistics_, matcher_.terms().size());
  start_round();
  return true;
}

void RankedSource::start_round() {
  constexpr std::size_t all = std::numeric_limits<std::size_t>::max();
  const bool is_exact =
      state_.reads_all && state_.search.query.filter.matches_all() && !matcher_.has_phrase();
  const std::size_t last_size = std::max(round_size_, state_.wanted);
  if (is_exact && round_size_ == 0) {
    round_size_ = last_size;
  } else {
    // A scan is too costly to repeat.
    round_size_ = uses_index() && last_size < all / round_growth ? last_size * round_growth : all;
  }
  best_.emplace(*ranking_, last_offered_, round_size_);
  has_more_best_ = true;
  step_ = uses_index() ? &RankedSource::score_indexed : &RankedSource::score_examined;
}

Result<bool> RankedSource::score_indexed(Turn& turn, const Visit& /*visit*/) {
  const InvertedIndex& contents = index_->view().contents();
  Status added;
  std::array<std::uint32_t, text::max_search_terms> frequencies{};
  const bool is_done = index_->find(turn, [&](DocumentId id, std::span<const TermCursor> terms) {
    std::ranges::transform(terms, frequencies.begin(), &TermCursor::frequency);
    const double score = ranking_->score(contents.summary(id).length, frequencies);
    turn.spend(cost_of_score);
    if (!best_->may_keep(score)) return true;
    turn.spend(cost::row);
    const std::string_view name = index_->name_of(id);
    if (state_.search.interval.contains(name)) added = best_->add(score, name);
    return added.has_value();
  });
  if (!added) return added.error();
  if (is_done) step_ = &RankedSource::score_examined;
  return is_done;
}

Result<bool> RankedSource::score_examined(Turn& turn, const Visit& /*visit*/) {
  const Result<bool> is_done =
      visit_unindexed(turn, state_, [&](const Candidate& candidate) -> Status {
        if (!state_.search.interval.contains(candidate.name)) return {};
        const auto counts = examine(turn, candidate);
        if (!counts) return counts.error();
        if (!*counts || !(*counts)->matches) return {};
        const double score = ranking_->score((*counts)->length, (*counts)->frequencies);
        return best_->may_keep(score) ? best_->add(score, candidate.name) : Status();
      });
  if (is_done && *is_done) step_ = &RankedSource::give_best;
  return is_done;
}

Result<bool> RankedSource::give_best(Turn& turn, const Visit& visit) {
  const bool has_position = next_position_ < positions_.size();
  if (state_.wanted == 0 || (!has_position && !has_more_best_ && !best_->is_full())) {
    step_ = nullptr;
  } else if (has_position) {
    const std::string_view position = positions_[next_position_];
    const std::size_t size = ranking_->rank_size();
    Result<bool> moves_on =
        offer(turn, visit, position.substr(size), !matcher_.has_phrase(), position.substr(0, size));
    if (!moves_on || !*moves_on) return moves_on;
    last_offered_ = std::move(positions_[next_position_++]);
  } else if (has_more_best_) {
    positions_.clear();
    next_position_ = 0;
    const Result<bool> has_more = best_->read(turn, positions_);
    if (!has_more) return has_more.error();
    has_more_best_ = *has_more;
  } else {
    start_round();
  }
  return true;
}

Result<bool> RankedSource::visit_unindexed(Turn& turn, const SearchState& state,
                                           const std::function<Status(const Candidate&)>& visit) {
  if (!unindexed_ && uses_index()) {
    unindexed_ = std::make_unique<StaleDocuments>(state.search, index_->view());
  } else if (!unindexed_) {
    unindexed_ = std::make_unique<ScopeScan>(state, "");
  }
  Status visited;
  const Status advanced = unindexed_->advance(turn, [&](const Candidate& candidate) {
    turn.spend(cost::document);
    visited = visit(candidate);
    return visited.has_value();
  });
  if (!advanced) return advanced.error();
  if (!visited) return visited.error();
  if (!unindexed_->done()) return false;
  unindexed_.reset();
  return true;
}

Result<std::optional<text::TermCounts>> RankedSource::examine(Turn& turn,
                                                              const Candidate& candidate) {
  if (const Status quick = state_.check_may_examine(candidate.header); !quick) return quick.error();
  const Result<const store::Version*> document = unindexed_->load(turn, candidate);
  if (!document) return document.error();
  turn.spend(cost::of_bytes(candidate.header.text_size()) * text::Matcher::cost_factor);
  // The permit does not say who may read the past.
  const Result<bool> readable =
      state_.search.judge_past ? state_.reads(candidate.name, **document) : true;
  if (!readable) return readable.error();
  if (!*readable) return std::nullopt;
  ++state_.examined;
  const text::TermCounts counts = matcher_.count(as_document(candidate.name, **document));
  turn.check_time();
  return counts;
}

Result<bool> RankedSource::is_counted(Turn& turn, std::string_view name) {
  const std::string_view collection = name.substr(0, name.rfind('/') + 1);
  if (last_collection_ != collection) {
    turn.spend(cost::lookup);
    const Search& search = state_.search;
    const Result<CollectionAccess> access =
        access_to(search, search.collection.child(name).parent());
    if (!access) return access.error();
    last_collection_ = collection;
    counts_last_collection_ = *access == CollectionAccess::whole;
  }
  return counts_last_collection_;
}

}  // namespace owl::queries
