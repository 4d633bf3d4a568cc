#include "engine/operations/context.hpp"

#include "engine/accounts/lease.hpp"
#include "engine/constraints/write_check.hpp"

namespace owl::ops {
namespace {

std::optional<store::Receipt> write_within_memory(store::Store& store,
                                                  const store::Store::Prepare& prepare) {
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

}  // namespace

void stamp(Outcome& outcome, const store::Receipt& receipt, const Clock& clock) {
  if (auto* written = std::get_if<Written>(&outcome)) {
    written->revision = receipt.revision;
    if (receipt.committed && written->last_change) written->last_change = receipt.revision;
  } else if (auto* checked = std::get_if<DefinitionChecked>(&outcome)) {
    checked->revision = receipt.revision;
    if (receipt.committed) checked->last_change = receipt.revision;
  } else if (auto* transacted = std::get_if<Transacted>(&outcome)) {
    transacted->revision = receipt.revision;
    transacted->time = receipt.committed ? receipt.awaits->time : clock.now();
  }
}

std::optional<store::Receipt> write_to(const Context& context,
                                       const store::Store::Prepare& prepare) {
  const auto prepare_and_check = [&](store::Draft& draft) {
    Status prepared = prepare(draft);
    if (prepared) prepared = constraints::check_unique(draft, context.store, context.indexes);
    if (prepared) context.indexes.prepare(draft);
    return prepared;
  };
  const RequestContext& request = RequestContext::current();
  if (context.ledger == nullptr || request.is_unlimited())
    return write_within_memory(context.store, prepare_and_check);

  const std::string_view payer = request.user().starts_with(RequestContext::address_mark)
                                     ? accounts::anonymous_user
                                     : request.user();
  shares::StorageLedger::Reservation room(*context.ledger, payer);
  std::optional<store::Receipt> receipt =
      write_within_memory(context.store, [&](store::Draft& draft) {
        Status prepared = prepare_and_check(draft);
        if (!prepared) return prepared;
        return room.resize(context.ledger->weigh(draft.changes()), draft.is_essential());
      });
  if (receipt && receipt->committed) room.charge(receipt->revision);
  return receipt;
}

}  // namespace owl::ops
