#include "engine/operations/context.hpp"

namespace owl::ops {

void stamp(Outcome& outcome, const store::Receipt& receipt, const Clock& clock) {
  if (auto* written = std::get_if<Written>(&outcome)) {
    written->revision = receipt.revision;
    if (receipt.committed && written->last_change) written->last_change = receipt.revision;
  } else if (auto* transacted = std::get_if<Transacted>(&outcome)) {
    transacted->revision = receipt.revision;
    transacted->time = receipt.committed ? receipt.awaits->time : clock.now();
  }
}

}  // namespace owl::ops
