#include "engine/operations/aggregations.hpp"

namespace owl::ops {

Result<Outcome> aggregate(const Operation& /*operation*/, queries::Search /*search*/,
                          const queries::Indexes& /*indexes*/, Listing /*listing*/) {
  return invalid("This server does not compute aggregates");
}

}  // namespace owl::ops
