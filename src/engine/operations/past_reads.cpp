#include "engine/operations/past_reads.hpp"

namespace owl::ops {

Result<Outcome> read_past(const Operation& /*operation*/, const Context& /*context*/) {
  return invalid("version is for reading one document, and for mode=revert");
}

}  // namespace owl::ops
