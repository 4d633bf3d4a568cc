#include "http/connection.hpp"

#include <array>
#include <optional>

#include "actors/actor.hpp"
#include "actors/contacts.hpp"
#include "http/event_backlog.hpp"
#include "http/routes/replies.hpp"
#include "http/routes/routes.hpp"
#include "http/session.hpp"
#include "log/log.hpp"

namespace owl::http {

using ConnectionActor = actors::Watcher::extend<caf::reacts_to<actors::Stop>>;

// The actor of one socket. It turns each request into messages to the token actor, a resolver or
// the journal, and their replies into a response. The session's callbacks run on the actor's home
// loop, and so never during one of its handlers.
class Connection final : public actors::Actor<ConnectionActor>, private Session::Observer {
 public:
  Connection(caf::actor_config& config, actors::Home& home, Connections& owner,
             std::shared_ptr<Socket> socket)
      : Actor(config, home, actors::Kind::connection),
        owner_(owner),
        session_(make_http1_session(std::move(socket), *this, owner.clock_,
                                    owner.settings_.max_body_bytes)) {}

  behavior_type make_behavior() override {
    return {
        [this](const stream::Frames& frames) {
          if (stream_) stream_->backlog.add(frames);
        },
        [this](actors::Dismiss) { close(); },
        [this](actors::Stop) { stop(); },
    };
  }

  void start() {
    self_ = handle();
    session_->start();
  }

  void check_time(Clock::Instant now) {
    session_->check_time(now);
    if (!is_streaming()) return;
    if (now >= stream_->next_comment) {
      stream_->next_comment = now + comment_period;
      if (session_->unsent() == 0) send_bytes(std::string(stream::keep_alive_comment));
    }
    pump();
  }

  void wind_down() {
    session_->wind_down();
    if (is_streaming()) session_->finish();
  }

  void close() { session_->close(); }

 private:
  static constexpr std::chrono::seconds comment_period{15};

  struct Stream {
    Stream(stream::View watched, actors::Metrics& metrics)
        : view(std::move(watched)), backlog(metrics.buffered_bytes) {}

    stream::View view;
    EventBacklog backlog;
    bool opened = false;
    Clock::Instant next_comment;
  };

  const actors::Contacts& contacts() const { return owner_.contacts_; }
  bool has_valid_lease() const { return lease_ && lease_->is_valid(owner_.clock_.now()); }
  bool is_streaming() const { return !closed_ && stream_ && stream_->opened; }

  static const auth::Lease& anonymous_lease() {
    static const auth::Lease lease(std::string(auth::anonymous_user), auth::Lease::never);
    return lease;
  }

  // Sends a request, and passes the reply to `then` unless the socket has closed meanwhile.
  template <class Reply, class Receiver, class Message, class Then>
  void ask(const Receiver& receiver, Message message, Then then) {
    request(receiver, caf::infinite, std::move(message))
        .then(
            [this, then = std::move(then)](Reply& reply) mutable {
              if (!closed_) then(reply);
            },
            // The others quit only as the server stops.
            [this](const caf::error& /*receiver_gone*/) { close(); });
  }

  // From request to plan.

  void on_head(Request& request) override { admit(request, &Connection::accept_body); }
  void on_request(Request& request) override { admit(request, &Connection::dispatch); }

  // Calls `next` if the request may go on, and otherwise refuses it.
  void admit(Request& request, void (Connection::*next)()) {
    request_ = &request;
    if (std::optional<Response> refusal = owner_.cors_.refusal(request)) {
      respond(std::move(*refusal));
      return;
    }
    const std::string_view token = request.bearer_token();
    if (token == token_ && has_valid_lease()) {
      request.lease = lease_.get();
    } else if (token.empty() && owner_.settings_.anonymous && routes::allows_anonymous(request)) {
      request.lease = &anonymous_lease();
    } else {
      request.lease = nullptr;
    }
    if (request.lease != nullptr || !routes::needs_token(request)) {
      (this->*next)();
      return;
    }
    token_ = token;
    ask<auth::LeaseRef>(
        contacts().tokens, actors::CheckToken{token_}, [this, next](auth::LeaseRef& lease) {
          lease_ = std::move(lease);
          request_->lease = lease_.get();
          if (lease_) {
            (this->*next)();
          } else {
            respond(error_response({Errc::unauthorized, "Missing or invalid bearer token"}));
          }
        });
  }

  void accept_body() {
    session_->accept_body(routes::needs_token(*request_) ? owner_.settings_.max_body_bytes
                                                         : small_body_bytes);
  }

  void on_refused(Request& request, Response refusal) override {
    request_ = &request;
    respond(std::move(refusal));
  }

  void dispatch() {
    std::visit([this](auto&& plan) { carry_out(std::forward<decltype(plan)>(plan)); },
               routes::plan(*request_, owner_.settings_));
  }

  // From plan to response.

  void carry_out(Response&& response) { respond(std::move(response)); }

  void carry_out(routes::LogIn&& login) {
    ask<Result<std::string>>(
        contacts().tokens, actors::LogIn{std::move(login.user)},
        [this](const Result<std::string>& token) { respond(routes::logged_in(token)); });
  }

  void carry_out(routes::LogOut /*logout*/) {
    ask<Status>(contacts().tokens, actors::LogOut{token_},
                [this](const Status& status) { respond(routes::logged_out(status)); });
  }

  void carry_out(ops::Operation&& operation) {
    operation.user = lease_->user();
    routes::Asked asked{operation.verb, operation.selection};
    resolve(std::move(operation), std::bind_front(routes::reply, std::move(asked)));
  }

  void carry_out(routes::Call&& call) {
    resolve(actors::Perform{std::move(call.task)}, std::move(call.reply));
  }

  // Each slice of a long operation is asked for from here, so it stops when its client leaves.
  template <class Work, class Reply>
  void resolve(Work work, Reply reply) {
    ask<actors::Answer>(
        contacts().resolver, std::move(work),
        [this, reply = std::move(reply)](actors::Answer& answer) {
          if (answer && answer->resume) {
            session_->watch_for_departure();
            resolve(actors::Resume{std::move(answer->resume), answer->resume_blocks}, reply);
          } else {
            respond(reply(answer));
          }
        });
  }

  void carry_out(routes::CheckReadiness /*check*/) {
    respond(routes::readiness(contacts().storage.health()));
  }

  void carry_out(stream::Request&& wanted) {
    stream_ = std::make_unique<Stream>(wanted.view, home().metrics());
    ask<Result<stream::Opening>>(
        contacts().journal, actors::Watch{std::move(wanted), self_},
        [this](Result<stream::Opening>& opening) { open_stream(opening); });
  }

  void open_stream(Result<stream::Opening>& opening) {
    if (!opening) {
      stream_.reset();
      respond(error_response(opening.error()));
      return;
    }
    Response head = routes::subscribed(opening->revision, opening->events);
    if (stream_->view.query().filter.matches_all()) {
      start_stream(std::move(head));
      return;
    }
    // A filter can fail, and only before the head can that still be a status.
    ask<Result<Source::Slice>>(
        contacts().resolver, actors::Pull{opening->events},
        [this, head](Result<Source::Slice>& first) mutable {
          if (!first) {
            session_->wind_down();  // It is already a watcher, and stays one until it closes.
            respond(error_response(first.error()));
            return;
          }
          head.body = std::move(first->bytes);
          if (first->last) head.rest.reset();
          start_stream(std::move(head));
        });
  }

  void start_stream(Response head) {
    stream_->opened = true;
    stream_->next_comment = owner_.clock_.instant() + comment_period;
    respond(std::move(head));
    if (owner_.on_empty_) wind_down();
  }

  void respond(Response response) {
    const Request& request = *std::exchange(request_, nullptr);
    routes::finish(request, response);
    SourceRef rest = std::move(response.rest);
    const bool is_whole = response.length == Length::whole;
    if (log::enabled(log::Level::debug)) {
      // Never the query, which may hold a token.
      log::debug("request",
                 {{"method", request.method}, {"path", request.path}, {"status", response.status}});
    }
    const bool head_only = request.method == "HEAD";
    owner_.cors_.add_headers(request, response);
    session_->respond(std::move(response));
    if (is_whole) return;
    if (head_only) {
      session_->finish();
    } else {
      source_ = std::move(rest);
      pump();
    }
  }

  // Long responses, at the pace of the socket.

  void on_drained() override { pump(); }
  void after_burst() override { pump(); }

  void pump() {
    if (closed_) return;
    if (is_streaming() && !has_valid_lease()) {
      session_->finish();
      return;
    }
    if (source_) {
      if (!pulling_ && session_->unsent() == 0) pull();
    } else if (is_streaming()) {
      stream_->backlog.send_to(*session_);
    }
    if (is_streaming() && !stream_->backlog.keeps_up(*session_)) drop_subscriber();
  }

  void pull() {
    pulling_ = true;
    ask<Result<Source::Slice>>(contacts().resolver, actors::Pull{source_},
                               [this](Result<Source::Slice>& slice) { send_slice(slice); });
  }

  void send_slice(Result<Source::Slice>& slice) {
    pulling_ = false;
    if (!slice) {
      // The status has gone out. Breaking off is the one way left to say that the body is short.
      log::warn("response broken off", {{"cause", slice.error().message}});
      close();
      return;
    }
    if (slice->bytes.empty()) session_->watch_for_departure();
    if (!is_streaming() || has_valid_lease()) send_bytes(std::move(slice->bytes));
    if (!slice->last) return;
    source_.reset();
    if (!stream_) session_->finish();
  }

  void send_bytes(std::string bytes) { session_->send(std::array{share(std::move(bytes))}); }

  void drop_subscriber() {
    ++home().metrics().dropped;
    log::warn("slow subscriber dropped",
              {{"path", stream_->view.anchor().to_string()}, {"user", lease_->user()}});
    close();
  }

  // The end. The session is still on the stack, so the rest waits for a message.

  void on_closed() override {
    closed_ = true;
    send(self_, actors::Stop{});
  }

  void stop() {
    if (stream_) send(contacts().journal, actors::Unwatch{std::move(stream_->view), self_});
    stream_.reset();
    source_.reset();
    session_.reset();
    self_ = nullptr;
    quit();
    owner_.remove(this);
  }

  Connections& owner_;
  std::unique_ptr<Session> session_;
  ConnectionActor self_;  // Keeps the actor alive while its socket is open.
  bool closed_ = false;

  std::string token_;  // The last that was presented.
  auth::LeaseRef lease_;

  Request* request_ = nullptr;  // While it is unanswered.
  SourceRef source_;            // What remains of a long response, or of a stream's opening.
  bool pulling_ = false;
  std::unique_ptr<Stream> stream_;
};

actors::EventLoop& Connections::loop() const {
  return contacts_.home.loop();
}

void Connections::add(std::shared_ptr<Socket> socket) {
  const ConnectionActor actor = actors::spawn<Connection>(contacts_.home, *this, std::move(socket));
  auto* connection = static_cast<Connection*>(caf::actor_cast<caf::abstract_actor*>(actor));
  open_.insert(connection);
  connection->start();
}

void Connections::remove(Connection* connection) {
  open_.erase(connection);
  if (open_.empty() && on_empty_) on_empty_();
}

void Connections::check_times() {
  const Clock::Instant now = clock_.instant();
  for (Connection* connection : open_) connection->check_time(now);
}

void Connections::wind_down(std::function<void()> done) {
  on_empty_ = std::move(done);
  if (open_.empty()) on_empty_();
  for (Connection* connection : open_) connection->wind_down();
}

void Connections::close_all() {
  for (Connection* connection : open_) connection->close();
}

}  // namespace owl::http
