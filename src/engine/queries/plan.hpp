#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "document/filter/key.hpp"
#include "engine/queries/indexes.hpp"
#include "engine/queries/query.hpp"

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
};

Plan choose_plan(const Query& query, const Indexes::List& indexes, store::Revision revision);

}  // namespace owl::queries
