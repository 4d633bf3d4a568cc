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

std::optional<store::Receipt> write_to(store::Store& store, const store::Store::Prepare& prepare) {
  // Maintenance frees the rest of a large deletion.
  constexpr int most_reclaim_slices = 64;
  std::optional<store::Receipt> receipt =
      may_block() ? store.write(prepare) : store.try_write(prepare);
  if (!receipt || receipt->status || receipt->status.error().reason != Reason::memory_full)
    return receipt;
  if (!may_block()) return std::nullopt;
  for (int slices = 0; slices < most_reclaim_slices && store.reclaim();) ++slices;
  return store.write(prepare);
}

}  // namespace owl::ops
