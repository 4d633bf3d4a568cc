#include <array>
#include <optional>

#include "http/event_backlog.hpp"
#include "http/freshness.hpp"
#include "http/peer.hpp"
#include "http/routes/replies.hpp"
#include "http/routes/routes.hpp"
#include "http/session.hpp"
#include "log/log.hpp"

namespace owl::http {
namespace {

// Serves one session. It turns each request into messages to the token actor, a resolver or the
// journal, and their replies into a response.
class Connection final : public Peer, private Session::Observer {
 public:
  using Peer::Peer;

  void start(const MakeSession& make_session) {
    session_ = make_session(*this);
    session_->start();
  }

  void check_time(Clock::Instant now) override {
    session_->check_time(now);
    if (!is_streaming()) return;
    if (now >= stream_->next_comment) {
      stream_->next_comment = now + comment_period;
      if (session_->unsent() == 0) send_bytes(std::string(stream::keep_alive_comment));
    }
    pump();
  }

  void wind_down() override {
    session_->wind_down();
    if (is_streaming()) session_->finish();
  }

  void close() override { session_->close(); }

 private:
  static constexpr std::chrono::seconds comment_period{15};

  struct Stream {
    Stream(stream::View watched, actors::Metrics& metrics)
        : view(std::move(watched)), backlog(metrics.buffered_bytes) {}

    stream::View view;
    EventBacklog backlog;
    std::optional<stream::Break> stop;  // Until what came before it has been sent.
    bool opened = false;
    bool reopening = false;
    Clock::Instant next_comment;
  };

  bool has_valid_lease() const { return is_valid(lease_); }
  bool is_streaming() const { return !is_closed() && stream_ && stream_->opened; }

  static const auth::Lease& anonymous_lease() {
    static const auth::Lease lease(std::string(auth::anonymous_user), auth::Lease::never);
    return lease;
  }

  // From request to plan.

  void on_head(Request& request) override { admit(request, &Connection::accept_body); }
  void on_request(Request& request) override { admit(request, &Connection::dispatch); }

  void on_http2() override { spawn_http2_peer(owner(), session_->hand_over()); }

  // Calls `next` if the request may go on, and otherwise refuses it.
  void admit(Request& request, void (Connection::*next)()) {
    take_up(request);
    // The node that took a request from its client has seen to both of these.
    if (request.is_from_node) return identify(next);
    if (std::optional<Response> refusal = cors().refusal(request))
      return respond(std::move(*refusal));
    if (node() != nullptr && next == &Connection::dispatch) return freshen();
    identify(next);
  }

  void take_up(Request& request) {
    request_ = &request;
    visit_.reset();
    if (const auto proof = node() ? request.headers.find(cluster::proof_header) : std::nullopt) {
      if (auto visit = node()->accept(*proof, request.method, request.target()))
        visit_ = std::make_unique<cluster::Visit>(std::move(*visit));
    }
    request.is_from_node = visit_ != nullptr;
    route_ = &routes::route_of(request);
  }

  // Waits until this node is as far on as a read demands.
  void freshen() {
    const Result<Freshness> wanted = freshness_of(*route_, *request_, node()->revision());
    if (!wanted) return respond(error_response(wanted.error()));
    if (!wanted->catches_up && !wanted->revision) return identify(&Connection::dispatch);
    auto go_on = at_home<Status>([this, insists = wanted->insists](const Status& reached) {
      if (!reached && insists) return respond(error_response(reached.error()));
      lease_.reset();  // The wait may have brought its logout.
      identify(&Connection::dispatch);
    });
    if (!wanted->catches_up) return node()->await(*wanted->revision, std::move(go_on));
    node()->catch_up([node = node(), revision = wanted->revision, go_on](const Status& reached) {
      if (!reached || !revision) return go_on(reached);
      node->await(*revision, go_on);
    });
  }

  void identify(void (Connection::*next)()) {
    const std::string_view token = request_->bearer_token();
    if (!routes::needs_token(*route_, *request_)) return (this->*next)();
    if (token.empty() && settings().anonymous && route_->allows_anonymous) {
      request_->lease = &anonymous_lease();
      return (this->*next)();
    }
    with_lease(token, [this, next](const Status& valid) {
      request_->lease = lease_.get();
      if (!valid) {
        respond(error_response(valid.error()));
      } else if (!lease_->grant().empty() && !route_->takes_scoped_tokens) {
        respond(error_response({Errc::unauthorized, "A scoped token is for the OADA API only"}));
      } else {
        (this->*next)();
      }
    });
  }

  void accept_body() {
    session_->accept_body(routes::needs_token(*route_, *request_) ? settings().max_body_bytes
                                                                  : small_body_bytes);
  }

  void on_refused(Request& request, Response refusal) override {
    take_up(request);
    respond(std::move(refusal));
  }

  // The last one is kept, since a connection nearly always has one user.
  const access::Permit& permit_of(const std::string& user) {
    const access::RuleFile* rules = contacts().rules;
    if (rules != nullptr && (rules->loads() != rule_loads_ || user != permit_.user())) {
      rule_loads_ = rules->loads();
      permit_ = access::Permit(rules->get(), user);
    }
    return permit_;
  }

  void dispatch() {
    if (is_for_leader(*route_, *request_)) return ask_leader();
    if (request_->lease != nullptr) request_->permit = &permit_of(request_->lease->user());
    std::visit([this](auto&& plan) { carry_out(std::forward<decltype(plan)>(plan)); },
               routes::plan(*route_, *request_, settings()));
  }

  void ask_leader() {
    const bool logs_out = route_ == &routes::auth && request_->lease != nullptr;
    forward(forwarded(*request_), request_->target(), session_->remote_address(),
            [this, logs_out](Response response) {
              if (!logs_out) return respond(std::move(response));
              // Once the token actor answers, it has heard of the logout.
              check_token([this, response]() mutable { respond(std::move(response)); });
            });
  }

  // From plan to response.

  void carry_out(Response&& response) { respond(std::move(response)); }

  void carry_out(routes::LogIn&& login) {
    login.credentials.address = visit_ ? visit_->client_address : session_->remote_address();
    if (login.credentials.address.empty()) {
      close();  // Its failure could be charged to nobody.
      return;
    }
    ask<actors::LoggedIn>(contacts().tokens, actors::LogIn{std::move(login.credentials)},
                          [this](const actors::LoggedIn& answer) {
                            respond(routes::logged_in(answer.token, answer.wait));
                          });
  }

  void carry_out(routes::LogOut /*logout*/) {
    ask<Status>(contacts().tokens, actors::LogOut{token_},
                [this](const Status& status) { respond(routes::logged_out(status)); });
  }

  void carry_out(ops::Operation&& operation) {
    operation.user = lease_->user();
    operation.permit = permit_;
    routes::Asked asked{operation.verb, operation.selection};
    resolve(std::move(operation), [this, asked = std::move(asked)](actors::Answer& answer) {
      respond(routes::reply(asked, answer));
    });
  }

  void carry_out(routes::Call&& call) {
    resolve(actors::Perform{std::move(call.task)},
            [this, reply = std::move(call.reply)](actors::Answer& answer) {
              if (needs_leader(answer, *request_)) return ask_leader();
              respond(reply(answer));
            });
  }

  void on_long_work() override { session_->watch_for_departure(); }

  void carry_out(routes::Upgrade /*upgrade*/) {
    spawn_oada_peer(owner(), session_->hand_over(), *request_);
  }

  void carry_out(routes::CheckReadiness /*check*/) {
    respond(routes::readiness(contacts().storage.health(), node()));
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
    stream_->next_comment = clock().instant() + comment_period;
    respond(std::move(head));
    if (server_is_stopping()) wind_down();
  }

  void respond(Response response) {
    const Request& request = *std::exchange(request_, nullptr);
    routes::finish(*route_, request, response);
    SourceRef rest = std::move(response.rest);
    const bool is_whole = response.length == Length::whole;
    if (log::enabled(log::Level::debug)) {
      // Never the query, which may hold a token.
      log::debug("request",
                 {{"method", request.method}, {"path", request.path}, {"status", response.status}});
    }
    home().count_response(response.status);
    // Nobody can tell a lost quorum from a lost reply, so both say when to come back.
    if (node() != nullptr && response.status == 503) response.ask_for_retry();
    const bool head_only = request.method == "HEAD";
    if (visit_) {
      response.headers.add(cluster::proof_header, visit_->proof_of_reply(node()->revision()));
    } else {
      cors().add_headers(request, response);
    }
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

  void on_frames(const stream::Frames& frames) override {
    if (stream_) stream_->backlog.add(frames);
  }

  void on_break(stream::Break stop) override {
    if (stream_) stream_->stop = std::move(stop);
  }

  // A slow reader would otherwise go on getting what the rules no longer allow.
  void on_drained() override {
    const access::Permit held = permit_;
    if (source_ && held.rules() != nullptr && permit_of(std::string(held.user())) != held) close();
    pump();
  }

  void after_burst() override { pump(); }

  void pump() {
    if (is_closed()) return;
    if (is_streaming() && !has_valid_lease()) {
      session_->finish();
      return;
    }
    if (source_) {
      if (!pulling_ && session_->unsent() == 0) pull();
    } else if (is_streaming() && !stream_->reopening) {
      stream_->backlog.send_to(*session_);
      if (stream_->stop && stream_->backlog.empty()) reopen_stream();
    }
    if (is_streaming() && !stream_->backlog.keeps_up(*session_)) drop_subscriber();
  }

  void reopen_stream() {
    stream_->reopening = true;
    stream::View renewed = stream_->view.under(permit_of(lease_->user()));
    stream::View outdated = std::exchange(stream_->view, std::move(renewed));
    ask<Result<stream::Opening>>(contacts().journal,
                                 actors::Rewatch{std::move(outdated), stream_->view,
                                                 *std::exchange(stream_->stop, {}), self_},
                                 [this](Result<stream::Opening>& opening) {
                                   stream_->reopening = false;
                                   source_ = std::move(opening->events);
                                 });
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

  // The end.

  void on_closed() override { note_closed(); }

  void let_go() override {
    if (stream_) send(contacts().journal, actors::Unwatch{std::move(stream_->view), self_});
    stream_.reset();
    source_.reset();
    session_.reset();
  }

  std::unique_ptr<Session> session_;
  const routes::Route* route_ = nullptr;
  Request* request_ = nullptr;             // While it is unanswered.
  std::unique_ptr<cluster::Visit> visit_;  // If that request is another node's.
  SourceRef source_;  // What remains of a long response, or of a stream's opening.
  bool pulling_ = false;
  access::Permit permit_;
  std::uint64_t rule_loads_ = 0;  // When that was made.
  std::unique_ptr<Stream> stream_;
};

}  // namespace

void spawn_connection(Connections& owner, const MakeSession& make_session) {
  Peer::spawn_in<Connection>(owner).start(make_session);
}

}  // namespace owl::http
