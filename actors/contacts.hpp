#pragma once

#include "actors/messages.hpp"
#include "actors/runtime.hpp"

namespace owl::actors {

// A loop, and the actors that a connection on it talks to.
struct Contacts {
  Home& home;
  TokenActor tokens;
  ResolverActor resolver;
  JournalActor journal;
};

}  // namespace owl::actors
