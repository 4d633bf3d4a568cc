#pragma once

#include "actors/messages.hpp"
#include "actors/runtime/runtime.hpp"
#include "engine/accounts/token_table.hpp"
#include "engine/providers/provider.hpp"
#include "storage/cluster/node.hpp"
#include "storage/journal/journal.hpp"

// How each kind of actor is started. What is passed by reference must outlive the actor.

namespace owl::actors {

// Hashes passwords on a thread of its own, so that logins delay nothing else.
struct PasswordChecker {
  explicit PasswordChecker(const Clock& clock) : throttle(clock) {}

  accounts::LoginThrottle throttle;
  EventLoop loop{"owldb-passwords"};
};

struct TokenParts {
  const ops::Context& context;
  const accounts::UserDirectory& users;
  PublisherActor publisher;
  PasswordChecker* checker;       // Without it, anybody may log in as anybody.
  providers::Provider* provider;  // May be null.
};

// Owns the tokens.
TokenActor spawn_token_actor(Home& home, accounts::TokenTable tokens, const TokenParts& parts);

// Carries out operations: on its own loop, or on a worker if they are heavy.
ResolverActor spawn_resolver(Home& home, const ops::Context& context,
                             const PublisherActor& publisher);

struct PipelineParts {
  Runtime& runtime;
  store::Store& store;
  queries::Indexes& indexes;
  journal::Journal& journal;
  MemoryBudget& budget;
  MemoryBudget& live_budget;  // Of live aggregates.
  EventLoop& writer;  // Appends and indexes the batches that are too slow for an event loop.
  const rules::RuleFile* rules;
  cluster::Node* node;
  const TokenActor& tokens;  // It is set before the first commit.
};

// Starts the commit pipeline. Stopping the publisher stops its other actors too.
PublisherActor spawn_publisher(const PipelineParts& parts);

}  // namespace owl::actors
