#pragma once

#include "http/connection/authenticator.hpp"
#include "http/connection/caller.hpp"
#include "http/connection/memory_share.hpp"
#include "http/routes/routes.hpp"

namespace owl::http {

// Carries out a route's plan: it sends the messages that the plan calls for, and has the route turn
// the answer into a response.
class PlanRunner {
 public:
  // Each plan ends in one of these calls, perhaps from inside `run`.
  class Observer {
   public:
    virtual ~Observer() = default;
    virtual void on_response(Response response) = 0;
    // A read has turned out to need a write, which only the leader of a cluster can make.
    virtual void on_needs_leader() = 0;
    virtual void on_subscribe(const streams::SubscribeRequest& wanted) = 0;
    virtual void on_upgrade(routes::Upgrade upgrade) = 0;
  };

  PlanRunner(ConnectionActor& actor, Caller& caller, Authenticator& authenticator,
             MemoryShare& memory, Observer& observer)
      : actor_(actor),
        caller_(caller),
        authenticator_(authenticator),
        memory_(memory),
        observer_(observer) {}

  // The request must last until the observer is called.
  void run(routes::Plan&& plan, const Request& request);

 private:
  void carry_out(Response&& response);
  void carry_out(routes::LogIn&& login);
  void carry_out(routes::LogOut logout);
  void carry_out(ops::Operation&& operation);
  void carry_out(routes::Call&& call);
  void carry_out(routes::AccountCall&& call);
  void carry_out(const streams::SubscribeRequest& wanted);
  void carry_out(routes::CheckReadiness check);
  void carry_out(routes::Upgrade upgrade);

  ConnectionActor& actor_;
  Caller& caller_;
  Authenticator& authenticator_;
  MemoryShare& memory_;
  Observer& observer_;
  const Request* request_ = nullptr;
};

}  // namespace owl::http
