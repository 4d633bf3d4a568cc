#pragma once

#include "actors/loop_services.hpp"
#include "actors/runtime/actor.hpp"
#include "http/connection/connections.hpp"
#include "http/connection/forwarding.hpp"
#include "http/connection/freshness.hpp"
#include "http/connection/session.hpp"
#include "http/routes/routes.hpp"
#include "storage/cluster/node.hpp"

namespace owl::http {

using PeerHandle = actors::Watcher::extend<caf::reacts_to<actors::Stop>>;

// The actor of one socket. Its socket's callbacks run on its home loop, and so never during one of
// its handlers.
class Peer : public actors::Actor<PeerHandle> {
 public:
  Peer(caf::actor_config& config, actors::Home& home, Connections& owner)
      : Actor(config, home, actors::Kind::connection), owner_(owner) {}

  // Spawns one, which keeps itself alive until it has closed.
  template <class Kind>
  static Kind& spawn_in(Connections& owner) {
    const PeerHandle actor = actors::spawn<Kind>(owner.services_.home, owner);
    auto& peer = static_cast<Kind&>(*caf::actor_cast<caf::abstract_actor*>(actor));
    peer.self_ = actor;
    owner.open_.insert(&peer);
    return peer;
  }

  behavior_type make_behavior() final {
    return {
        [this](const streams::Frames& frames) { on_frames(frames); },
        [this](const streams::Break& stop) { on_break(stop); },
        [this](actors::Dismiss) { close(); },
        [this](actors::Stop) {
          let_go();
          self_ = nullptr;
          quit();
          owner_.remove(this);
        },
    };
  }

  virtual void check_time(Clock::Instant now) = 0;
  // Closes once the requests in flight are answered.
  virtual void wind_down() = 0;
  virtual void close() = 0;

 protected:
  virtual void on_frames(const streams::Frames& frames) = 0;
  // Only a stream under rules is ever broken off.
  virtual void on_break(const streams::Break& /*stop*/) { close(); }
  // Ends its subscriptions, and frees its socket.
  virtual void let_go() = 0;

  // The socket may still be on the stack, so the rest waits for a message.
  void note_closed() {
    if (!std::exchange(closed_, true)) send(self_, actors::Stop{});
  }

  // Sends a request, and passes the reply to `then` unless the socket has closed meanwhile.
  template <class Reply, class Receiver, class Message, class Then>
  void ask(const Receiver& receiver, Message&& message, Then then) {
    request(receiver, caf::infinite, std::forward<Message>(message))
        .then(
            [this, then = std::move(then)](Reply& reply) mutable {
              if (!closed_) then(reply);
            },
            // The others quit only as the server stops.
            [this](const caf::error& /*receiver_gone*/) { close(); });
  }

  // Each slice of a long operation is asked for from here, so it stops when its client leaves.
  template <class Work, class Then>
  void resolve(Work&& work, Then then) {
    ask<actors::Answer>(services().resolver, std::forward<Work>(work),
                        [this, then = std::move(then)](actors::Answer& answer) mutable {
                          auto* rest = answer ? std::get_if<ops::Unfinished>(&*answer) : nullptr;
                          if (rest == nullptr) {
                            then(answer);
                            return;
                          }
                          on_long_work();
                          resolve(actors::Resume{std::move(*rest), request_context()},
                                  std::move(then));
                        });
  }
  virtual void on_long_work() {}

  const RequestContextRef& request_context() {
    const std::string_view user = lease_ ? std::string_view(lease_->user()) : "";
    if (!context_ || context_->user() != user)
      context_ = std::make_shared<RequestContext>(std::string(user), services().budget);
    return context_;
  }

  // Calls `then` once `lease_` is the token's. If that is null instead, `then` is told why.
  template <class Then>
  void with_lease(std::string_view token, Then then) {
    if (token == token_ && is_valid(lease_)) {
      then(Status());
      return;
    }
    token_ = token;
    check_token([this, then](const Status& valid) mutable {
      if (valid || node() == nullptr || token_.empty()) return then(valid);
      // The login may be one that this node has yet to hear of.
      node()->catch_up(at_home<Status>([this, then](const Status& caught_up) mutable {
        if (!caught_up) return then(caught_up);
        check_token(then);
      }));
    });
  }

  template <class Then>
  void check_token(Then then) {
    ask<Result<accounts::LeaseRef>>(
        services().tokens, actors::CheckToken{token_},
        [this, then = std::move(then)](Result<accounts::LeaseRef>& lease) mutable {
          lease_ = lease ? std::move(*lease) : nullptr;
          then(lease ? Status() : lease.error());
        });
  }

  // A callback for any thread, which goes on at home unless the socket has closed meanwhile.
  template <class Value>
  std::function<void(Value)> at_home(std::function<void(Value)> then) {
    return [this, alive = self_, then = std::move(then)](Value value) {
      home().loop().post([this, alive, then, value = std::move(value)]() mutable {
        if (!closed_) then(std::move(value));
      });
    };
  }

  // The token must be checked again afterwards, since the wait may have brought its logout.
  void await(const Freshness& wanted, std::function<void(Status)> then) {
    await_freshness(*node(), wanted,
                    at_home<Status>([this, then = std::move(then)](Status reached) {
                      lease_.reset();
                      then(std::move(reached));
                    }));
  }

  bool is_for_leader(const routes::Route& route, const Request& request) const {
    return node() != nullptr && !node()->leads() && !request.is_from_node &&
           route.writes != nullptr && !request.is_options() && request.query.status() &&
           route.writes(request);
  }

  // Even a read may have to write, as a user's first under OADA does.
  static bool needs_leader(const actors::Answer& answer, const Request& request) {
    return !answer && answer.error().code == Errc::not_leader && request.is_get_or_head() &&
           !request.is_from_node;
  }

  // Passes on the leader's response, once this node shows what the request did.
  void forward(net::OutboundRequest request, std::string_view target, std::string client_address,
               std::function<void(Response)> then) {
    node()->forward(std::move(request), target, std::move(client_address),
                    at_home<Result<net::Reply>>([then = std::move(then)](Result<net::Reply> reply) {
                      then(relayed(std::move(reply)));
                    }));
  }

  cluster::Node* node() const { return settings().node; }
  bool is_valid(const accounts::LeaseRef& lease) const {
    return lease && lease->is_valid(clock().now());
  }
  bool is_closed() const { return closed_; }
  bool server_is_stopping() const { return owner_.on_empty_ != nullptr; }
  Connections& owner() const { return owner_; }
  const actors::LoopServices& services() const { return owner_.services_; }
  const Settings& settings() const { return owner_.settings_; }
  const CorsPolicy& cors() const { return owner_.cors_; }
  const Clock& clock() const { return owner_.clock_; }

  PeerHandle self_;
  std::string token_;  // The last that was presented.
  accounts::LeaseRef lease_;

 private:
  Connections& owner_;
  RequestContextRef context_;
  bool closed_ = false;
};

using MakeSession = std::function<std::unique_ptr<Session>(Session::Observer&)>;
// Spawns the actor that serves a session's requests.
void spawn_connection(Connections& owner, const MakeSession& make_session);
// Takes over a socket whose input starts with the preface of HTTP/2.
void spawn_http2_peer(Connections& owner, std::shared_ptr<Socket> socket);
// Takes over a socket whose request asks for OADA's WebSocket.
void spawn_oada_peer(Connections& owner, std::shared_ptr<Socket> socket, const Request& upgrade);

}  // namespace owl::http
