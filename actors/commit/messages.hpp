#pragma once

#include "actors/messages.hpp"

// What the publisher sends to the later stages of the commit pipeline.

namespace owl::actors {

// A Watch or a Rewatch, with the state of the store at its place among the batches.
struct Admit {
  Watch watch;
  streams::StartPoint start;
  streams::Moment rules_changed;
};
struct Readmit {
  Rewatch rewatch;
  streams::StartPoint start;
};
// The router answers it once it has handled every earlier message.
struct Flush {};
using RouterActor =
    caf::typed_actor<caf::replies_to<Admit>::with<Result<streams::Opening>>,
                     caf::replies_to<Readmit>::with<Result<streams::Opening>>,
                     caf::reacts_to<Unwatch>, caf::reacts_to<Published>,
                     caf::reacts_to<RulesChanged>, caf::replies_to<Flush>::with<Flush>,
                     caf::reacts_to<Tick>, caf::reacts_to<Stop>>;

// There may be garbage to free or an index to build. The answer comes after the first slice.
struct Maintain {};
using MaintenanceActor = caf::typed_actor<caf::replies_to<Maintain>::with<Maintain>,
                                          caf::reacts_to<Tick>, caf::reacts_to<Stop>>;

}  // namespace owl::actors

CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::actors::Admit)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::actors::Flush)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::actors::Maintain)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::actors::Readmit)
