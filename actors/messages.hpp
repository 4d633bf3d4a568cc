#pragma once

#include <cstddef>
#include <future>
#include <memory>
#include <string>
#include <vector>

#include <caf/allowed_unsafe_message_type.hpp>
#include <caf/replies_to.hpp>
#include <caf/typed_actor.hpp>

#include "base/request_context.hpp"
#include "base/source.hpp"
#include "engine/accounts/lease.hpp"
#include "engine/accounts/login_throttle.hpp"
#include "engine/operations/context.hpp"
#include "engine/streams/delivery.hpp"
#include "engine/streams/dependency_index.hpp"
#include "engine/streams/frames.hpp"
#include "engine/streams/opening.hpp"

// What each kind of actor accepts, and what it answers. Failure is a reply like any other.

namespace owl::actors {

using Answer = Result<ops::Outcome>;

// The answer that stands in for that of an actor that has quit.
inline Error shutting_down() {
  return {Errc::outcome_unknown, "The server is shutting down; the outcome is unknown"};
}

struct Tick {};  // An actor's reminder to itself.
struct Stop {};

// Ends a stream that would otherwise miss events. Its client can resume.
struct Dismiss {
  Error cause;
};
// A watcher is a connection, as its subscription sees it.
using Watcher = caf::typed_actor<caf::reacts_to<streams::Frames>, caf::reacts_to<streams::Break>,
                                 caf::reacts_to<Dismiss>>;

struct LogIn {
  accounts::Credentials credentials;
};
// Work that hashes a password, and so takes its turn with the logins.
struct PerformWithPassword {
  ops::Task task;
  std::string address;
};
struct CheckToken {
  std::string token;
  std::string payer;  // Who is charged for verifying it, if it is a provider's.
};
struct LogOut {
  std::string token;
};
// It is sent before the commits are visible, and so ahead of any check that has
// waited for them.
struct LoginsChanged {
  store::Batch commits;
};
// The user file has been read again. The promise is kept once the outdated tokens are refused.
struct UsersChanged {
  std::shared_ptr<std::promise<void>> noted;
};
using TokenActor =
    caf::typed_actor<caf::replies_to<LogIn>::with<Result<std::string>>,
                     caf::replies_to<PerformWithPassword>::with<Answer>,
                     caf::replies_to<CheckToken>::with<Result<accounts::LeaseRef>>,
                     caf::replies_to<LogOut>::with<Status>, caf::reacts_to<LoginsChanged>,
                     caf::reacts_to<UsersChanged>, caf::reacts_to<Tick>, caf::reacts_to<Stop>>;

// Each message to a resolver names the request that it works for, which is never null.
struct Execute {
  ops::Operation operation;
  RequestContextRef request;
};
struct Perform {
  ops::Task task;
  RequestContextRef request;
};
// Asks for the next slice of an unfinished operation.
struct Resume {
  ops::Unfinished work;
  RequestContextRef request;
};
// Asks for the next slice of a long reply.
struct Pull {
  SourceRef source;
  RequestContextRef request;
};
using ResolverActor =
    caf::typed_actor<caf::replies_to<Execute>::with<Answer>, caf::replies_to<Perform>::with<Answer>,
                     caf::replies_to<Resume>::with<Answer>,
                     caf::replies_to<Pull>::with<Result<Source::Slice>>, caf::reacts_to<Stop>>;

// The reply is the stream's opening; the watcher is then sent all that follows it.
struct Watch {
  streams::SubscribeRequest request;
  Watcher watcher;
  std::string user;  // Who pays for matching the view.
};
// After a break: ends the watch under the old rights, and starts one under the new.
struct Rewatch {
  streams::ResubscribeRequest request;
  Watcher watcher;
  std::string user;
};
struct Unwatch {
  streams::View view;
  Watcher watcher;
};
// From a thread that is no actor, and blocks on the future. A blocking actor would do, but its
// mailbox is inside the library, where ThreadSanitizer cannot see what orders it.
struct Await {
  ops::Provisional provisional;
  std::shared_ptr<std::promise<Answer>> answer;
};
// A provisional answer comes back as final, once the commit that it depends on is visible.
using PublisherActor = caf::typed_actor<caf::replies_to<ops::Provisional>::with<Answer>,
                                        caf::replies_to<Watch>::with<Result<streams::Opening>>,
                                        caf::replies_to<Rewatch>::with<Result<streams::Opening>>,
                                        caf::reacts_to<Unwatch>, caf::reacts_to<Await>,
                                        caf::reacts_to<Tick>, caf::reacts_to<Stop>>;

// A new watcher, and the state of the store where its opening ends.
struct Join {
  streams::View view;
  Watcher watcher;
  std::string user;
  std::shared_ptr<const store::Snapshot> snapshot;
  std::vector<bool> absent;  // Which of the targets do not exist.
};
struct Published {
  store::Batch commits;
  std::shared_ptr<const store::Snapshot> earlier;  // From before them.
};
// Breaks off the streams whose permits are of another rule file than this.
struct RulesChanged {
  rules::RulesRef rules;
  streams::Break stop;
};
// Breaks off one stream, whose rights the next commits may change.
struct Interrupt {
  streams::WatcherId watcher;
  streams::Break stop;
};
// Dismiss ends all the subscription's streams, and stops it.
using SubscriptionActor =
    caf::typed_actor<caf::reacts_to<Join>, caf::reacts_to<Unwatch>,
                     caf::reacts_to<streams::Delivery>, caf::reacts_to<RulesChanged>,
                     caf::reacts_to<Interrupt>, caf::reacts_to<Dismiss>, caf::reacts_to<Tick>,
                     caf::reacts_to<Stop>>;

}  // namespace owl::actors

// Messages never leave the process, so CAF need not know how to serialise them.
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::Result<owl::Source::Slice>)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::Result<owl::accounts::LeaseRef>)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::Result<owl::streams::Opening>)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::Result<std::string>)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::Status)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::actors::Answer)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::actors::Await)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::actors::CheckToken)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::actors::Dismiss)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::actors::Execute)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::actors::Interrupt)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::actors::Join)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::actors::LogIn)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::actors::LogOut)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::actors::LoginsChanged)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::actors::Perform)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::actors::PerformWithPassword)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::actors::Published)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::actors::Pull)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::actors::Resume)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::actors::Rewatch)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::actors::RulesChanged)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::actors::Stop)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::actors::Tick)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::actors::Unwatch)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::actors::UsersChanged)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::actors::Watch)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::ops::Provisional)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::streams::Break)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::streams::Delivery)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(owl::streams::Frames)
