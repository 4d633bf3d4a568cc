#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "document/filter/ranges.hpp"
#include "engine/queries/field_index.hpp"
#include "engine/queries/plan.hpp"

namespace owl::queries {

// The part of an index that a query must read, and how that helps with its order.
//
// The filter restricts the index's first fields to a few values each, and the next one to ranges.
// The index gives the order if the sort's first terms follow fields that have one value each.
struct IndexBounds {
  std::shared_ptr<const FieldIndex> index;
  FieldIndex::FieldSet multikey;  // What the index said of itself when the plan was made.
  std::string partition;
  filter::Ranges ranges;  // Of entries.
  std::size_t restricted_fields = 0;
  bool is_point = false;  // The ranges hold one key.

  Order order = Order::none;
  // These matter only if there is an order. Every key in the ranges starts with `head`, which has
  // `fixed_fields` parts. The parts of `ordered_terms` of the sort follow.
  std::string head;
  std::size_t fixed_fields = 0;
  std::size_t ordered_terms = 0;
  bool is_backwards = false;
};

// Adds the ways in which one index could serve the search, which may be none.
void add_bounds(std::vector<IndexBounds>& all, const Search& search,
                const std::shared_ptr<const FieldIndex>& index);

}  // namespace owl::queries
