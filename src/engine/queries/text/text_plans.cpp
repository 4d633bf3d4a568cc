#include "engine/queries/text/text_plans.hpp"

#include <algorithm>
#include <utility>

#include "engine/queries/text/ranked_source.hpp"
#include "engine/queries/text/unranked_source.hpp"

namespace owl::queries {

std::unique_ptr<Index> make_text_index(const store::Store& store, IndexDefinition definition,
                                       store::Revision defined_at) {
  return std::make_unique<TextIndex>(store, std::move(definition), defined_at);
}

std::optional<Plan> text_plan(const Search& search, const IndexList& usable) {
  const auto found = std::ranges::find_if(
      usable, [&](const auto& each) { return each->spec() == *search.query.text_index; });
  const auto index =
      found != usable.end() ? std::static_pointer_cast<const TextIndex>(*found) : nullptr;
  if (search.is_ranked()) {
    const auto open = [index](SearchState& state) {
      return std::make_unique<RankedSource>(state, index);
    };
    return Plan{index, open, Order::whole};
  }
  if (!index) return std::nullopt;
  const auto open = [index](SearchState& state) {
    return std::make_unique<UnrankedSource>(state, index);
  };
  return Plan{index, open, Order::none};
}

}  // namespace owl::queries
