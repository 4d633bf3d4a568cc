#pragma once

#include "actors/messages.hpp"
#include "actors/runtime/runtime.hpp"
#include "engine/accounts/token_table.hpp"
#include "storage/cluster/node.hpp"
#include "storage/journal/journal.hpp"

// How each kind of actor is started. What is passed by reference must outlive the actor.

namespace owl::actors {

// Checks passwords on a thread of its own, so that logins delay nothing else.
struct PasswordChecker {
  PasswordChecker(const Reloadable<const accounts::Users>& users, const Clock& clock)
      : throttle(users, clock) {}

  accounts::LoginThrottle throttle;
  EventLoop loop{"owldb-passwords"};
};

// Owns the tokens. Without a checker, anybody may log in as anybody.
TokenActor spawn_token_actor(Home& home, store::Store& store, accounts::TokenTable tokens,
                             const PublisherActor& publisher, PasswordChecker* checker);

// Carries out operations: on its own loop, or on a worker if they are heavy.
ResolverActor spawn_resolver(Home& home, const ops::Context& context,
                             const PublisherActor& publisher);

struct PipelineParts {
  Runtime& runtime;
  store::Store& store;
  queries::Indexes& indexes;
  journal::Journal& journal;
  MemoryBudget& budget;
  EventLoop& writer;  // Appends and indexes the batches that are too slow for an event loop.
  const rules::RuleFile* rules;
  cluster::Node* node;
  const TokenActor& tokens;  // It is set before the first commit.
};

// Starts the commit pipeline. Stopping the publisher stops its other actors too.
PublisherActor spawn_publisher(const PipelineParts& parts);

}  // namespace owl::actors
