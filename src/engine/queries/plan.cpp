#include "engine/queries/plan.hpp"

#include <algorithm>
#include <map>
#include <optional>
#include <tuple>
#include <utility>

#include "engine/queries/index_scan.hpp"
#include "engine/queries/scope_scan.hpp"
#include "engine/queries/text/text_plans.hpp"

namespace owl::queries {
namespace {

// There are no statistics, so plans are ranked by counting their first entries. The trial run
// decides among those that have more.
constexpr std::size_t most_counted_per_plan = 256;
constexpr std::size_t most_counted_per_query = 2048;

// Returns `most` if there are that many entries, or too many ranges to search.
std::size_t count_entries(const IndexBounds& bounds, std::size_t most) {
  if (bounds.ranges.size() >= most) return most;
  std::size_t count = 0;
  for (const filter::KeyRange& range : bounds.ranges) {
    bounds.index->entries().scan(range.low, [&](std::string_view entry, store::Revision) {
      return entry < range.high && ++count < most;
    });
    if (count >= most) break;
  }
  return count;
}

// The fewest entries come first. Among equals, a plan in the right order can stop at the limit, and
// one that restricts more fields is likely to waste less.
void rank_bounds(std::vector<IndexBounds>& all) {
  const std::size_t most = std::min(most_counted_per_plan, most_counted_per_query / all.size());
  std::multimap<std::tuple<std::size_t, bool, std::size_t>, IndexBounds> ranked;
  for (IndexBounds& bounds : all) {
    const std::tuple rank(count_entries(bounds, most), bounds.order == Order::none,
                          store::IndexSpec::max_fields - bounds.restricted_fields);
    ranked.emplace(rank, std::move(bounds));
  }
  all.clear();
  for (auto& [rank, bounds] : ranked) all.push_back(std::move(bounds));
}

Plan index_plan(IndexBounds bounds) {
  Plan plan{.index = bounds.index, .order = bounds.order};
  plan.open = [bounds = std::move(bounds)](SearchState& state) mutable {
    return std::make_unique<IndexScan>(state, std::move(bounds));
  };
  return plan;
}

Plan scan_plan(const Search& search, std::size_t documents) {
  const bool by_name = search.query.sort.terms().empty();
  const bool may_skip_some = search.interval != store::Interval() ||
                             (by_name && (search.query.limit || !search.after.empty()));
  const auto open = [by_name](SearchState& state) {
    return std::make_unique<ScopeScan>(state, by_name ? state.search.after : "");
  };
  return {.open = open,
          .order = by_name ? Order::whole : Order::none,
          .least_cost = may_skip_some ? 0 : documents * cost::document};
}

}  // namespace

std::vector<Plan> candidate_plans(const Search& search, const IndexList& indexes) {
  IndexList usable;
  for (const auto& index : indexes) {
    if (!search.judge_past && index->serves(search.snapshot->revision())) usable.push_back(index);
  }
  std::vector<Plan> plans;
  if (std::optional<Plan> plan = search.query.matcher ? text_plan(search, usable) : std::nullopt) {
    plans.push_back(std::move(*plan));
    if (search.is_ranked()) return plans;
  }

  std::vector<IndexBounds> all;
  std::size_t documents = 0;
  for (const auto& index : usable) {
    const std::shared_ptr<const FieldIndex> ordered = FieldIndex::from(index);
    // The names in an index that is `across` are paths, as those of a query with `from` are.
    if (!ordered || index->definition().is_across != search.query.from.has_value()) continue;
    add_bounds(all, search, ordered);
    if (!index->scope().pattern) documents = ordered->documents();
  }
  if (all.size() > 1) rank_bounds(all);
  for (IndexBounds& bounds : all) plans.push_back(index_plan(std::move(bounds)));
  plans.push_back(scan_plan(search, plans.empty() ? 0 : documents));
  return plans;
}

}  // namespace owl::queries
