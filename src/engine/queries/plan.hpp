#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "engine/queries/document_source.hpp"
#include "engine/queries/index.hpp"
#include "engine/queries/search.hpp"

namespace owl::queries {

// How far the order in which a plan meets the documents is the order of the result.
enum class Order : std::uint8_t {
  none,
  partial,  // By the sort's first terms, and not by the others.
  whole,
};

// Where a query looks for its documents: in an index, or else in all of its scope.
struct Plan {
  std::shared_ptr<const Index> index;  // Null for a scan.
  // Called once. The state outlives the source, which adds to its `entries`.
  std::function<std::unique_ptr<DocumentSource>(SearchState& state)> open;
  Order order = Order::none;
  std::size_t least_cost = 0;  // It cannot finish for less, in the units of `cost`.
};

// Every plan that could serve the search. The most promising is first.
std::vector<Plan> candidate_plans(const Search& search, const IndexList& indexes);

}  // namespace owl::queries
