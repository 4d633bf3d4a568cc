#pragma once

#include <atomic>
#include <cstdint>
#include <memory>

#include "actors/spawn.hpp"

namespace owl::actors {

// How much load a subscription has taken from its mailbox and inbox, since it started. Only the
// subscription writes it.
using LoadTaken = std::shared_ptr<std::atomic<std::uint64_t>>;

// Serves every view that is anchored at one path.
SubscriptionActor spawn_subscription(Home& home, const store::Path& anchor,
                                     const queries::Indexes& indexes, MemoryBudget& budget,
                                     MemoryBudget& live_budget, LoadTaken load_taken);

}  // namespace owl::actors
