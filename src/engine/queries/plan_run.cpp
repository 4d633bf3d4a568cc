#include "engine/queries/plan_run.hpp"

#include <algorithm>
#include <iterator>

#include "index/epoch.hpp"

namespace owl::queries {
namespace {

// Where the index gives only the first field's order, at least this many rows are sorted together.
constexpr std::size_t rows_per_partial_sort = 128;
// What an item of `listed_` takes, besides its position.
constexpr std::size_t listed_row_overhead = 128;
// A worker may share its core with a loop, so it makes one read of the disk for each turn.
constexpr std::chrono::microseconds time_after_a_read{30};

bool gives_whole_order(const Plan& plan, const Query& query) {
  return plan.order == Order::by_name ||
         (plan.order == Order::by_first_term && query.sort.terms().size() == 1);
}

}  // namespace

PlanRun::PlanRun(SearchState& state, Plan plan)
    : state_(state),
      plan_(std::move(plan)),
      needs_sorter_(!gives_whole_order(plan_, state.search.query)),
      next_name_(state.search.interval.low),
      texts_(state.search.snapshot) {
  if (plan_.index) index_scan_.emplace(state_, plan_);
}

bool PlanRun::done() const {
  return counted_ >= state_.wanted || (has_found_all_ && !sorter_ && listed_.empty());
}

Status PlanRun::advance(Turn& turn, std::vector<Row>& rows) {
  Status status;
  if (is_reading_sorter_ || (has_found_all_ && sorter_)) {
    status = read_sorter(turn);
  } else if (!has_found_all_) {
    status = index_scan_ ? scan_index(turn) : scan_collection(turn);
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

Status PlanRun::scan_collection(Turn& turn) {
  const Search& search = state_.search;
  const std::string from =
      plan_.order == Order::by_name ? std::max(next_name_, search.after) : next_name_;
  Result<bool> moves_on = true;
  Status scanned = search.snapshot->scan(
      search.collection, from, [&](std::string_view name, const store::VersionHeader& document) {
        if (search.interval.ends_before(name)) return false;
        moves_on = turn.is_over() ? Result<bool>(false) : take(turn, {}, name, document);
        if (moves_on && *moves_on) return true;
        next_name_ = name;
        return false;
      });
  if (!scanned) return scanned;
  if (!moves_on) return moves_on.error();
  has_found_all_ = *moves_on;
  return {};
}

Status PlanRun::scan_index(Turn& turn) {
  Result<bool> moves_on = true;
  Status scanned = index_scan_->advance(
      turn, [&](std::string_view key, std::string_view name, const store::VersionHeader& document) {
        moves_on = take(turn, key, name, document);
        return moves_on && *moves_on;
      });
  if (!scanned) return scanned;
  if (!moves_on) return moves_on.error();
  has_found_all_ = index_scan_->done();
  return {};
}

Result<bool> PlanRun::take(Turn& turn, std::string_view key, std::string_view name,
                           const store::VersionHeader& document) {
  if (needs_sorter_ && plan_.order == Order::by_first_term && key != last_key_) {
    // No document from this key on can come before the rows that are waiting.
    is_reading_sorter_ =
        sorter_ && sorter_->added() >= std::min(state_.wanted, rows_per_partial_sort);
    if (is_reading_sorter_) return false;
    last_key_ = key;
  }
  if (const Status quick = state_.check_may_examine(document); !quick) return quick.error();
  const std::size_t reads_before = texts_.reads();
  const Result<const store::Version*> text = text_of(name, document);
  if (!text) return text.error();
  if (texts_.reads() != reads_before) turn.end_within(time_after_a_read);
  turn.spend(cost::document + cost::of_bytes(name.size() + document.text_size()));
  const Result<bool> matches = *text != nullptr ? state_.matches(name, **text) : true;
  if (!matches) return matches.error();
  if (*matches) {
    const Status kept = keep_match(turn, index_scan_ && key.empty(), name, document, *text);
    if (!kept) return kept.error();
  }
  ++state_.examined;
  if (state_.passes > 0) turn.check_time();
  if (counted_ >= state_.wanted) turn.end();
  return true;
}

Result<const store::Version*> PlanRun::text_of(std::string_view name,
                                               const store::VersionHeader& document) {
  if (!state_.needs_text()) return nullptr;
  if (index_scan_) return index_scan_->load(name, document);
  return texts_.load(state_.search.collection, name, document);
}

Status PlanRun::keep_match(Turn& turn, bool is_listed, std::string_view name,
                           const store::VersionHeader& document, const store::Version* text) {
  const Search& search = state_.search;
  const auto position_of_document = [&] {
    return text != nullptr ? search.query.position_of(name, *text) : std::string(name);
  };
  if (search.counts_only) {
    if (search.after.empty() || position_of_document() > search.after) ++counted_;
    return {};
  }
  std::string position = position_of_document();
  if (position <= search.after) return {};
  if (is_listed && plan_.order != Order::none) {
    if (Status held = index_scan_->hold(listed_row_overhead + position.size()); !held) return held;
    listed_.emplace(std::move(position), Row{{}, name.size(), &document});
    return {};
  }
  if (!needs_sorter_) {
    give_merged({std::move(position), name.size(), &document});
    return {};
  }
  turn.spend(cost::row);
  if (!sorter_) sorter_.emplace(state_.wanted);
  return sorter_->add({position, name.size(), &document});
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
  useful_ += cost::document + text_cost;
  if (index_scan_) useful_ += cost::entry + cost::lookup + text_cost;
  if (needs_sorter_) useful_ += 2 * cost::row;
  given_.push_back(std::move(row));
}

}  // namespace owl::queries
