#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "document/filter/key.hpp"
#include "engine/queries/indexes.hpp"
#include "engine/queries/search.hpp"

namespace owl::queries {

// How the order in which a plan meets the documents relates to the order of the result.
enum class Order : std::uint8_t {
  none,
  by_name,        // The query has no sort, and the plan meets names in order.
  by_first_term,  // The plan walks the index of the sort's first field.
};

// Where a query looks for its documents: in some ranges of an index, or else in the collection.
struct Plan {
  std::shared_ptr<const FieldIndex> index;
  std::vector<filter::KeyRange> ranges;
  Order order = Order::none;
  bool multikey = false;       // What the index said of itself when the plan was made.
  std::size_t least_cost = 0;  // It cannot finish for less, in the units of `cost`.

  // Whether it looks at one key only.
  bool is_point() const { return ranges.size() == 1 && ranges.front().is_point(); }
};

// Every plan that could serve the search. The most promising is first, and the scan is last.
std::vector<Plan> candidate_plans(const Search& search, const Indexes::List& indexes);

}  // namespace owl::queries
