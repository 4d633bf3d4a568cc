#pragma once

#include <functional>
#include <utility>

#include "actors/loop_services.hpp"
#include "actors/runtime/actor.hpp"
#include "http/connection/connections.hpp"

namespace owl::http {

using ConnectionHandle = actors::Watcher::extend<caf::reacts_to<actors::Stop>>;

// The actor of one socket or HTTP/2 lane: its lifetime, and the messaging that its parts share.
// The socket's callbacks run on the actor's home loop, and so never during one of its handlers.
class ConnectionActor : public actors::Actor<ConnectionHandle> {
 public:
  ConnectionActor(caf::actor_config& config, actors::Home& home, Connections& owner)
      : Actor(config, home, actors::Kind::connection), owner_(owner) {}

  // The new actor keeps itself alive until it has closed.
  template <class Kind>
  static Kind& spawn_in(Connections& owner) {
    const ConnectionHandle actor = actors::spawn<Kind>(owner.services_.home, owner);
    auto& connection = static_cast<Kind&>(*caf::actor_cast<caf::abstract_actor*>(actor));
    connection.self_ = actor;
    owner.open_.insert(&connection);
    return connection;
  }

  behavior_type make_behavior() final {
    return {
        [this](const streams::Frames& frames) { on_frames(frames); },
        [this](const streams::Break& stop) { on_break(stop); },
        [this](const actors::Dismiss& dismiss) { on_dismiss(dismiss.cause); },
        [this](actors::Stop) {
          release_resources();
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

  // Sends a request, and passes the reply to `then` unless the connection has closed meanwhile.
  template <class Reply, class Receiver, class Message, class Then>
  void ask(const Receiver& receiver, Message&& message, Then then) {
    request(receiver, caf::infinite, std::forward<Message>(message))
        .then(
            [this, then = std::move(then)](Reply& reply) mutable {
              if (!closed_) then(reply);
            },
            // The other actors quit only when the server stops.
            [this](const caf::error& /*receiver_gone*/) { close(); });
  }

  // Has the resolver do `work`, and passes its final answer to `then`. Each slice of a long
  // operation is asked for from here, so the operation stops when the connection closes.
  // `context` must stay valid until then.
  template <class Work, class Then>
  void resolve(Work&& work, const RequestContextRef& context, Then then) {
    ask<actors::Answer>(services().resolver, std::forward<Work>(work),
                        [this, &context, then = std::move(then)](actors::Answer& answer) mutable {
                          auto* rest = answer ? std::get_if<ops::Unfinished>(&*answer) : nullptr;
                          if (rest == nullptr) {
                            then(answer);
                            return;
                          }
                          resolve(actors::Resume{std::move(*rest), context}, context,
                                  std::move(then));
                        });
  }

  // Wraps `then` as a callback that any thread may call. `then` runs on the home loop, unless the
  // connection has closed meanwhile.
  template <class... Values, class Then>
  std::function<void(Values...)> at_home(Then then) {
    return [this, alive = self_, then = std::move(then)](Values... values) {
      home().loop().post([this, alive, then, ... values = std::move(values)]() mutable {
        if (!closed_) then(std::move(values)...);
      });
    };
  }

  using Actor::home;
  const ConnectionHandle& self() const { return self_; }
  bool is_closed() const { return closed_; }
  bool server_is_stopping() const { return owner_.on_empty_ != nullptr; }
  Connections& owner() const { return owner_; }
  const actors::LoopServices& services() const { return owner_.services_; }
  const Settings& settings() const { return owner_.settings_; }
  const CorsPolicy& cors() const { return owner_.cors_; }
  const Clock& clock() const { return owner_.clock_; }

 protected:
  virtual void on_frames(const streams::Frames& frames) = 0;
  // Only a stream under rules is ever broken off.
  virtual void on_break(const streams::Break& /*stop*/) { close(); }
  virtual void on_dismiss(const Error& /*cause*/) { close(); }
  // Ends the subscriptions, and frees the socket and the memory.
  virtual void release_resources() = 0;

  // The socket may still be on the stack, so the cleanup waits for a message.
  void note_closed() {
    if (!std::exchange(closed_, true)) send(self_, actors::Stop{});
  }

 private:
  Connections& owner_;
  ConnectionHandle self_;
  bool closed_ = false;
};

}  // namespace owl::http
