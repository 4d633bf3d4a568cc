#include "engine/queries/plan.hpp"

#include <optional>

namespace owl::queries {
namespace {

// There are no statistics, so plans are compared by counting their entries, up to this many.
constexpr std::size_t many_entries = 2000;

std::size_t count_entries(const Plan& plan) {
  std::size_t count = 0;
  for (const filter::KeyRange& range : plan.ranges) {
    plan.index->entries().scan(range.low, [&](std::string_view entry, store::Revision /*newest*/) {
      return entry < range.high && ++count < many_entries;
    });
    if (count >= many_entries) break;
  }
  return count;
}

// The ways in which one index could serve the query.
void add_plans(std::vector<Plan>& plans, const Query& query,
               const std::shared_ptr<FieldIndex>& index) {
  const bool multikey = index->is_multikey();
  const auto terms = query.sort.terms();
  const bool gives_order = !terms.empty() && terms.front().field.text() == index->field().text();
  std::optional<std::vector<filter::KeyRange>> ranges =
      query.filter.ranges_on(index->field(), multikey);

  // An array may match by one element and sort by another, which can lie outside the ranges.
  if (gives_order && (!ranges || multikey))
    plans.push_back({index, {{"", "\xFF"}}, Order::by_first_term});
  if (!ranges) return;
  Order order = gives_order && !multikey ? Order::by_first_term : Order::none;
  if (terms.empty() && ranges->size() == 1 && ranges->front().is_point()) order = Order::by_name;
  plans.push_back({index, std::move(*ranges), order});
}

}  // namespace

Plan choose_plan(const Query& query, const Indexes::List& indexes, store::Revision revision) {
  std::vector<Plan> plans;
  for (const auto& index : indexes) {
    const bool lists_none = index->short_list().scan({}, [](auto, auto) { return false; });
    if (index->serves(revision) && lists_none) add_plans(plans, query, index);
  }
  if (plans.empty()) return {.order = query.sort.terms().empty() ? Order::by_name : Order::none};
  if (plans.size() == 1) return std::move(plans.front());

  // The fewest entries win. Among large plans, one in the right order can stop at the limit.
  const auto cost = [](const Plan& plan) {
    return std::pair(count_entries(plan), plan.order == Order::none);
  };
  std::size_t best = 0;
  auto least = cost(plans.front());
  for (std::size_t other = 1; other < plans.size(); ++other) {
    if (const auto its_cost = cost(plans[other]); its_cost < least) {
      least = its_cost;
      best = other;
    }
  }
  return std::move(plans[best]);
}

}  // namespace owl::queries
