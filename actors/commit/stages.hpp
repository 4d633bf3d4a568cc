#pragma once

#include "actors/commit/messages.hpp"
#include "actors/commit/watcher_count.hpp"
#include "actors/spawn.hpp"

// The actors that the publisher starts, feeds and stops.

namespace owl::actors {

// Opens streams, and hands each published commit to the subscriptions that it touches.
RouterActor spawn_router(Home& home, const PipelineParts& parts,
                         std::shared_ptr<WatcherCount> watchers);

// Frees old versions and builds indexes, mostly on the workers.
MaintenanceActor spawn_maintenance(Home& home, const PipelineParts& parts);

}  // namespace owl::actors
