#include "engine/queries/plan_run.hpp"

#include <algorithm>
#include <iterator>

#include "base/request_context.hpp"
#include "engine/queries/index_scan.hpp"
#include "index/epoch.hpp"

namespace owl::queries {
namespace {

// Where the index gives only the first fields' order, at least this many rows are sorted together.
constexpr std::size_t rows_per_partial_sort = 128;
// What an item of `listed_` takes, besides its position.
constexpr std::size_t listed_row_overhead = 128;

}  // namespace

PlanRun::PlanRun(SearchState& state, Plan plan)
    : state_(state),
      plan_(std::move(plan)),
      needs_sorter_(plan_.order != Order::whole),
      weight_(state.search.query.collation.cost_factor() + state.search.query.passes_of_search()),
      searched_weight_(state.search.query.collation.cost_factor()) {}

bool PlanRun::done() const {
  return counted_ >= state_.wanted || (has_found_all_ && !sorter_ && listed_.empty());
}

Status PlanRun::advance(Turn& turn, std::vector<Row>& rows) {
  if (listed_share_.is_large() && !may_block()) return would_block();
  Status status;
  if (is_reading_sorter_ || (has_found_all_ && sorter_)) {
    status = read_sorter(turn);
  } else if (!has_found_all_) {
    status = scan(turn);
  } else {
    for (; !listed_.empty() && !turn.is_over(); turn.spend(cost::row)) give_first_listed();
  }
  spent_ += turn.spent();
  if (given_.empty()) return status;
  state_.search.after = given_.back().position;
  if (rows.empty()) {
    rows.swap(given_);
  } else {
    std::ranges::move(std::exchange(given_, {}), std::back_inserter(rows));
  }
  return status;
}

Status PlanRun::scan(Turn& turn) {
  if (!source_) {
    source_ = plan_.open(state_);
    if (state_.search.make_collector) collector_ = state_.search.make_collector();
  }
  Result<bool> moves_on = true;
  Status scanned = source_->advance(turn, [&](const Candidate& candidate) {
    moves_on = take(turn, candidate);
    return moves_on && *moves_on;
  });
  if (!scanned) return scanned;
  if (!moves_on) return moves_on.error();
  has_found_all_ = source_->done();
  return {};
}

Result<bool> PlanRun::take(Turn& turn, const Candidate& candidate) {
  if (plan_.order == Order::partial && candidate.key != last_key_) {
    // No document from this key on can come before the rows that are waiting.
    is_reading_sorter_ =
        sorter_ && sorter_->added() >= std::min(state_.wanted, rows_per_partial_sort);
    if (is_reading_sorter_) return false;
    last_key_ = candidate.key;
  }
  const bool is_searched = candidate.is_searched;
  if (const Status quick = state_.check_may_examine(candidate.header, is_searched); !quick)
    return quick.error();
  const Result<const store::Version*> text =
      state_.needs_text(is_searched) ? source_->load(turn, candidate) : nullptr;
  if (!text) return text.error();
  const std::size_t bytes = candidate.name.size() + candidate.header.text_size();
  turn.spend(cost::document + cost::of_bytes(bytes) * (is_searched ? searched_weight_ : weight_));
  const Result<bool> matches =
      *text != nullptr ? state_.matches(candidate.name, **text, is_searched) : true;
  if (!matches) return matches.error();
  if (const Status kept = *matches ? keep_match(turn, candidate, *text) : Status(); !kept)
    return kept.error();
  ++state_.examined;
  if (*text != nullptr) turn.check_time();
  if (counted_ >= state_.wanted) turn.end();
  return true;
}

Status PlanRun::collect(std::string_view name, const store::Version& document) {
  Status added = collector_->add(name, document);
  state_.has_failed = !added && !would_block(added);
  return added;
}

Status PlanRun::keep_match(Turn& turn, const Candidate& candidate, const store::Version* text) {
  const Search& search = state_.search;
  const std::string_view name = candidate.name;
  if (collector_) return collect(name, *text);
  const auto position_of_document = [&] {
    if (search.is_ranked()) return std::string(candidate.key).append(name);
    return text != nullptr ? search.query.position_of(name, *text) : std::string(name);
  };
  if (search.counts_only) {
    if (search.after.empty() || position_of_document() > search.after) ++counted_;
    return {};
  }
  std::string position = position_of_document();
  if (position <= search.after) return {};
  if (candidate.is_out_of_order && plan_.order != Order::none) {
    listed_bytes_ += listed_row_overhead + position.size();
    if (!listed_share_.try_grow(listed_bytes_)) return short_list_too_long();
    listed_.emplace(std::move(position), Row{{}, name.size(), &candidate.header});
    return {};
  }
  if (!needs_sorter_) {
    give_merged({std::move(position), name.size(), &candidate.header});
    return {};
  }
  turn.spend(cost::row);
  if (!sorter_) sorter_.emplace(state_.wanted);
  return sorter_->add({position, name.size(), &candidate.header});
}

Status PlanRun::read_sorter(Turn& turn) {
  const Result<bool> has_ended = sorter_->read(turn, [&](const SortRecord& record) -> Status {
    // A version is freed only after its snapshots are dropped, and then only outside all guards.
    const index::ReadGuard guard;
    if (Status stands = state_.search.snapshot->check_not_dropped(); !stands) return stands;
    give_merged({std::string(record.position), record.name_size, record.document});
    if (state_.wanted == 0) turn.end();
    return {};
  });
  if (!has_ended) return has_ended.error();
  if (*has_ended) {
    sorter_.reset();
    is_reading_sorter_ = false;
  }
  return {};
}

void PlanRun::give_merged(Row row) {
  while (!listed_.empty() && listed_.begin()->first < row.position) give_first_listed();
  give(std::move(row));
}

void PlanRun::give_first_listed() {
  auto first = listed_.extract(listed_.begin());
  first.mapped().position = std::move(first.key());
  give(std::move(first.mapped()));
}

void PlanRun::give(Row row) {
  if (state_.wanted == 0 || row.position <= state_.search.after) return;
  --state_.wanted;
  const std::size_t text_cost = cost::of_bytes(row.name_size + row.document->text_size());
  useful_ += cost::document + text_cost * searched_weight_;
  if (plan_.index) useful_ += cost::entry + cost::lookup + text_cost;
  if (needs_sorter_) useful_ += 2 * cost::row;
  given_.push_back(std::move(row));
}

}  // namespace owl::queries
