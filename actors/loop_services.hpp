#pragma once

#include "actors/messages.hpp"
#include "actors/runtime/runtime.hpp"
#include "storage/journal/journal.hpp"

namespace owl::actors {

// A loop, and the actors that a connection on it talks to.
struct LoopServices {
  Home& home;
  TokenActor tokens;
  ResolverActor resolver;
  PublisherActor publisher;
  MemoryBudget& budget;
  const journal::Journal& storage;  // Only for its health.
  const access::Policy& policy;
};

}  // namespace owl::actors
