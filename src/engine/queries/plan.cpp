#include "engine/queries/plan.hpp"

#include <algorithm>
#include <map>
#include <optional>
#include <utility>

#include "engine/queries/turn.hpp"

namespace owl::queries {
namespace {

// There are no statistics, so plans are ranked by counting their first entries. The trial run
// decides among those that have more.
constexpr std::size_t most_counted_per_plan = 256;
constexpr std::size_t most_counted_per_query = 2048;

// Returns `most` if there are that many entries, or too many ranges to search.
std::size_t count_entries(const Plan& plan, std::size_t most) {
  if (plan.ranges.size() >= most) return most;
  std::size_t count = 0;
  for (const filter::KeyRange& range : plan.ranges) {
    plan.index->entries().scan(range.low, [&](std::string_view entry, store::Revision /*newest*/) {
      return entry < range.high && ++count < most;
    });
    if (count >= most) break;
  }
  return count;
}

// Adds the ways in which one index could serve the query.
void add_plans(std::vector<Plan>& plans, const Query& query,
               const std::shared_ptr<FieldIndex>& index) {
  const bool multikey = index->is_multikey();
  const auto terms = query.sort.terms();
  const bool gives_order = !terms.empty() && terms.front().field.text() == index->field().text();
  std::optional<std::vector<filter::KeyRange>> ranges =
      query.filter.ranges_on(index->field(), multikey);

  // An array may match by one element and sort by another, which can lie outside the ranges.
  if (gives_order && (!ranges || multikey))
    plans.push_back({index, {{"", "\xFF"}}, Order::by_first_term, multikey});
  if (!ranges) return;
  Plan plan{index, std::move(*ranges), Order::none, multikey};
  if (gives_order && !multikey) plan.order = Order::by_first_term;
  if (terms.empty() && plan.is_point()) plan.order = Order::by_name;
  plans.push_back(std::move(plan));
}

// The fewest entries come first. Among equals, a plan in the right order can stop at the limit.
void rank_plans(std::vector<Plan>& plans) {
  const std::size_t most = std::min(most_counted_per_plan, most_counted_per_query / plans.size());
  std::multimap<std::pair<std::size_t, bool>, Plan> ranked;
  for (Plan& plan : plans) {
    const std::pair rank(count_entries(plan, most), plan.order == Order::none);
    ranked.emplace(rank, std::move(plan));
  }
  plans.clear();
  for (auto& [rank, plan] : ranked) plans.push_back(std::move(plan));
}

Plan scan_plan(const Search& search, std::size_t documents) {
  const bool by_name = search.query.sort.terms().empty();
  const bool may_skip_some = search.interval != store::Interval() ||
                             (by_name && (search.query.limit || !search.after.empty()));
  return {.order = by_name ? Order::by_name : Order::none,
          .least_cost = may_skip_some ? 0 : documents * cost::document};
}

}  // namespace

std::vector<Plan> candidate_plans(const Search& search, const Indexes::List& indexes) {
  std::vector<Plan> plans;
  for (const auto& index : indexes) {
    if (index->serves(search.snapshot->revision())) add_plans(plans, search.query, index);
  }
  if (plans.size() > 1) rank_plans(plans);
  const std::size_t documents = plans.empty() ? 0 : plans.front().index->documents();
  plans.push_back(scan_plan(search, documents));
  return plans;
}

}  // namespace owl::queries
