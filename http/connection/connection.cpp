#include "base/log/log.hpp"
#include "http/connection/client_address.hpp"
#include "http/connection/streaming_peer.hpp"
#include "http/routes/v1/replies.hpp"

namespace owl::http {
namespace {

// Serves one session. It turns each request into messages to the token actor, a resolver or the
// journal, and their replies into a response.
class Connection final : public StreamingPeer {
 public:
  using StreamingPeer::StreamingPeer;

 private:
  static const accounts::Lease& anonymous_lease() {
    static const accounts::Lease lease(std::string(accounts::anonymous_user),
                                       accounts::Lease::never);
    return lease;
  }

  // From request to plan.

  void on_head(Request& request) override {
    if (admit(request)) identify(&Connection::accept_body);
  }

  void on_request(Request& request) override {
    if (!admit(request)) return;
    const bool may_lag = node() != nullptr && !request.is_from_node;
    identify(may_lag ? &Connection::freshen : &Connection::dispatch);
  }

  void on_http2() override { spawn_http2_peer(owner(), session().hand_over()); }

  // Refuses a request that may not go on. A node that passes one on has judged its origin.
  bool admit(Request& request) {
    take_up(request);
    std::optional<Response> refusal = request.is_from_node ? std::nullopt : cors().refusal(request);
    if (refusal) respond(std::move(*refusal));
    return !refusal;
  }

  void take_up(Request& request) {
    request_ = &request;
    forwarded_.reset();
    if (const auto proof = node() ? request.headers.find(cluster::proof_header) : std::nullopt) {
      if (auto visit = node()->accept(*proof, request.method, request.target()))
        forwarded_ = std::make_unique<cluster::ForwardedRequest>(std::move(*visit));
    }
    request.is_from_node = forwarded_ != nullptr;
    route_ = &routes::route_of(request);
  }

  // Waits until this node is as far on as a read demands.
  void freshen() {
    const Result<Freshness> wanted = freshness_of(*route_, *request_, node()->revision());
    if (!wanted) {
      respond(error_response(wanted.error()));
      return;
    }
    if (wanted->is_met()) {
      dispatch();
      return;
    }
    await(*wanted, [this](const Status& reached) {
      if (!reached) {
        respond(error_response(reached.error()));
        return;
      }
      identify(&Connection::dispatch);
    });
  }

  void identify(void (Connection::*next)()) {
    const std::string_view token = request_->bearer_token();
    if (!routes::needs_token(*route_, *request_)) {
      (this->*next)();
      return;
    }
    if (token.empty() && settings().anonymous && route_->allows_anonymous) {
      request_->lease = &anonymous_lease();
      (this->*next)();
      return;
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
    session().accept_body(routes::needs_token(*route_, *request_) ? settings().max_body_bytes
                                                                  : small_body_bytes);
  }

  void on_refused(Request& request, Response refusal) override {
    take_up(request);
    respond(std::move(refusal));
  }

  void dispatch() {
    if (is_for_leader(*route_, *request_)) {
      ask_leader();
      return;
    }
    if (request_->lease != nullptr) request_->permit = &permit_of(request_->lease->user());
    std::visit([this](auto&& plan) { carry_out(std::forward<decltype(plan)>(plan)); },
               routes::plan(*route_, *request_, settings()));
  }

  void ask_leader() {
    const bool logs_out = route_ == &routes::auth && request_->lease != nullptr;
    forward(
        forwarded(*request_), request_->target(), client_address(),
        [this, logs_out](Response response) {
          if (!logs_out) {
            respond(std::move(response));
            return;
          }
          // Once the token actor answers, it has heard of the logout.
          check_token([this, response](const Status&) mutable { respond(std::move(response)); });
        });
  }

  // Empty if the client has gone.
  std::string client_address() const {
    if (forwarded_) return forwarded_->client_address;
    return client_address_of(request_->headers, session().remote_address(),
                             settings().trusted_proxies);
  }

  // From plan to response.

  void carry_out(Response&& response) { respond(std::move(response)); }

  void carry_out(routes::LogIn&& login) {
    login.credentials.address = client_address();
    if (login.credentials.address.empty()) {
      close();  // Its failure could be charged to nobody.
      return;
    }
    ask<actors::LoggedIn>(services().tokens, actors::LogIn{std::move(login.credentials)},
                          [this](const actors::LoggedIn& answer) {
                            respond(routes::logged_in(answer.token, answer.wait));
                          });
  }

  void carry_out(routes::LogOut /*logout*/) {
    ask<Status>(services().tokens, actors::LogOut{token_},
                [this](const Status& status) { respond(routes::logged_out(status)); });
  }

  void carry_out(ops::Operation&& operation) {
    operation.user = lease_->user();
    operation.permit = *request_->permit;
    routes::Asked asked{operation.verb, operation.selection, *request_};
    resolve(actors::Execute{std::move(operation), request_context()},
            [this, asked = std::move(asked)](actors::Answer& answer) {
              respond(routes::reply(asked, answer));
            });
  }

  void carry_out(routes::Call&& call) {
    resolve(actors::Perform{std::move(call.task), request_context()},
            [this, reply = std::move(call.reply)](actors::Answer& answer) {
              if (needs_leader(answer, *request_)) {
                ask_leader();
                return;
              }
              respond(reply(answer));
            });
  }

  void carry_out(routes::Upgrade /*upgrade*/) {
    spawn_oada_peer(owner(), session().hand_over(), *request_);
  }

  void carry_out(routes::CheckReadiness /*check*/) {
    respond(routes::readiness(services().storage.health(), node()));
  }

  void carry_out(streams::SubscribeRequest&& wanted) { subscribe(std::move(wanted)); }

  void respond(Response response) override {
    const Request& request = *std::exchange(request_, nullptr);
    routes::finish(*route_, request, response);
    if (log::enabled(log::Level::debug)) {
      // Never the query, which may hold a token.
      log::debug("request",
                 {{"method", request.method}, {"path", request.path}, {"status", response.status}});
    }
    home().count_response(response.status);
    // Nobody can tell a lost quorum from a lost reply, so both say when to come back.
    if (node() != nullptr && response.status == 503) response.ask_for_retry();
    if (forwarded_) {
      response.headers.add(cluster::proof_header, forwarded_->proof_of_reply(node()->revision()));
    } else {
      cors().add_headers(request, response);
    }
    transmit(std::move(response), request.is_head());
  }

  const routes::Route* route_ = nullptr;
  Request* request_ = nullptr;                            // While it is unanswered.
  std::unique_ptr<cluster::ForwardedRequest> forwarded_;  // If that request is another node's.
};

}  // namespace

void spawn_connection(Connections& owner, const MakeSession& make_session) {
  Peer::spawn_in<Connection>(owner).start(make_session);
}

}  // namespace owl::http
