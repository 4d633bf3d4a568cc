#include "http/connection/request_pipeline.hpp"

#include "base/log/log.hpp"
#include "http/connection/body_cost.hpp"
#include "http/connection/forwarding.hpp"
#include "http/connection/freshness.hpp"
#include "storage/cluster/node.hpp"

namespace owl::http {
namespace {

using Origin = accounts::Lease::Origin;

// A read's reply above this size is made again later, if the budget has no room for it now.
constexpr std::size_t largest_unreserved_reply = 1 << 20;

bool is_tokenless(const Request& request) {
  return request.lease != nullptr && request.lease->terms().origin == Origin::tokenless;
}

}  // namespace

void RequestPipeline::Client::subscribe(const streams::SubscribeRequest& /*wanted*/) {
  respond(error_response(400, "An event stream needs an HTTP request"));
}

void RequestPipeline::Client::upgrade(routes::Upgrade /*upgrade*/, const Request& /*request*/) {
  respond(error_response(400, "An upgrade needs an HTTP request"));
}

RequestPipeline::RequestPipeline(ConnectionActor& actor, Client& client,
                                 const routes::Route* websocket_route)
    : actor_(actor),
      client_(client),
      websocket_route_(websocket_route),
      caller_(actor, [&client] { return client.remote_address(); }),
      timer_(actor.clock(), actor.home().request_latency(), actor.settings().slow_request) {}

void RequestPipeline::admit(Request& request, std::function<void(std::size_t)> accept) {
  begin(request);
  if (!check_origin()) return;
  identify([this, accept = std::move(accept)] {
    timer_.pause();
    accept(routes::needs_token(*route_, *request_) ? actor_.settings().max_body_bytes
                                                   : small_body_bytes);
  });
}

void RequestPipeline::run(Request& request) {
  begin(request);
  can_repeat_ = request.is_get_or_head() && request.body.empty();
  if (check_origin()) identify([this] { freshen(); });
}

void RequestPipeline::answer_with(Request& request, Response response) {
  begin(request);
  on_response(std::move(response));
}

void RequestPipeline::take_address_from(const Request& upgrade) {
  caller_.set_headers(&upgrade.headers);
  caller_.set_address(caller_.address());
  caller_.set_headers(nullptr);
}

// From request to plan.

void RequestPipeline::begin(Request& request) {
  request_ = &request;
  can_repeat_ = false;
  caller_.forget_user();
  if (!is_websocket()) {
    caller_.set_headers(&request.headers);
    if (node() != nullptr) accept_forwarded();
  }
  request.is_from_node = forwarded_ != nullptr;
  request.is_websocket_message =
      is_websocket() || (forwarded_ && request.headers.find(socket_header));
  route_ = is_websocket() ? websocket_route_ : &routes::route_of(request, actor_.settings());
  timer_.start(*route_, request);
}

void RequestPipeline::accept_forwarded() {
  const auto proof = request_->headers.find(cluster::proof_header);
  forwarded_.reset();
  if (auto sent =
          proof ? node()->accept(*proof, request_->method, request_->target()) : std::nullopt)
    forwarded_ = std::make_unique<cluster::ForwardedRequest>(std::move(*sent));
  caller_.set_address(forwarded_ ? std::optional(forwarded_->client_address) : std::nullopt);
}

// A WebSocket's origin was checked at its upgrade, and a forwarded request's by the first node.
bool RequestPipeline::check_origin() {
  if (is_websocket() || forwarded_) return true;
  std::optional<Response> refusal = actor_.cors().refusal(*request_);
  if (refusal) on_response(std::move(*refusal));
  return !refusal;
}

// It is repeated after each wait, during which the token may have been revoked.
template <class Next>
void RequestPipeline::identify(Next next) {
  if (!routes::needs_token(*route_, *request_)) {
    if (!route_->handles_logins || request_->is_options() || take_from_share()) next();
    return;
  }
  const std::string_view token = request_->bearer_token();
  if (token.empty()) {
    identify_without_token(std::move(next), node() != nullptr && !node()->leads());
  } else if (!authenticator_.has_lease_for(token)) {
    authenticate(std::move(next));
  } else if (take_lease({})) {
    next();
  }
}

void RequestPipeline::authenticate(std::function<void()> next) {
  request_->lease = nullptr;
  authenticator_.authenticate(request_->bearer_token(),
                              [this, next = std::move(next)](const Status& valid) {
                                if (take_lease(valid)) next();
                              });
}

void RequestPipeline::identify_without_token(std::function<void()> next, bool may_be_behind) {
  if (actor_.settings().anonymous && route_->allows_anonymous) {
    if (pass_as(Origin::anonymous)) next();
    return;
  }
  const std::string database = route_->database != nullptr ? route_->database(*request_) : "";
  const access::Policy& policy = actor_.services().policy;
  const bool may_learn_more = may_be_behind && !database.empty();
  const auto decide = [this, next = std::move(next), may_learn_more](bool is_public) {
    if (!is_public && may_learn_more) {
      // This node may not have heard of a public rule yet. If it cannot ask, what it knows stands.
      node()->catch_up(actor_.at_home<Status>(
          [this, next](const Status& /*caught_up*/) { identify_without_token(next, false); }));
    } else if (!is_public) {
      authenticate(next);  // Which refuses, and says what is missing.
    } else if (pass_as(Origin::tokenless)) {
      next();
    }
  };
  const Result<bool> is_public = [&] {
    const RequestContext::Scope scope(RequestContext::current(), Blocking::forbidden);
    return database.empty() ? Result<bool>(false) : policy.has_public_rule(database);
  }();
  if (is_public) {
    decide(*is_public);
    return;
  }
  const auto found = std::make_shared<bool>();
  ops::Task look = [&policy, database, found](const ops::Context& /*context*/) -> ops::Provisional {
    const Result<bool> has_one = policy.has_public_rule(database);
    if (!has_one) return {has_one.error()};
    *found = *has_one;
    return {ops::Outcome(ops::Content())};
  };
  actor_.resolve(actors::Perform{std::move(look), caller_.context()}, caller_.context(),
                 [this, decide, found](const actors::Answer& looked) {
                   if (looked) {
                     decide(*found);
                   } else {
                     on_response(error_response(looked.error()));
                   }
                 });
}

bool RequestPipeline::pass_as(Origin origin) {
  authenticator_.go_without_token(origin);
  request_->lease = authenticator_.lease().get();
  timer_.note_user(accounts::anonymous_user);
  return take_from_share();
}

// A forwarded request was counted by the first node.
bool RequestPipeline::take_from_share() {
  if (!shares_.has_limits() || forwarded_ || std::exchange(is_counted_, true)) return true;
  const Status taken = shares_.take_request(*caller_.context());
  if (!taken) on_response(error_response(taken.error()));
  return taken.has_value();
}

bool RequestPipeline::take_lease(const Status& valid) {
  const accounts::Lease* lease = request_->lease = authenticator_.lease().get();
  const Status accepted = valid ? routes::check_lease(*route_, *lease) : valid;
  if (!accepted) {
    if (take_from_share()) on_response(error_response(accepted.error()));
    return false;
  }
  caller_.set_user(lease->user());
  timer_.note_user(lease->user());
  if (shares_.has_limits()) caller_.context()->set_unlimited(authenticator_.is_admin());
  return take_from_share();
}

// In a cluster, waits until this node has the commits that a read must see.
void RequestPipeline::freshen() {
  if (node() == nullptr || forwarded_ || is_for_leader()) {
    forward_or_plan();
    return;
  }
  const Result<Freshness> wanted = freshness_of(*route_, *request_, node()->revision());
  if (!wanted) {
    on_response(error_response(wanted.error()));
    return;
  }
  if (wanted->is_met()) {
    forward_or_plan();
    return;
  }
  await_freshness(*node(), *wanted, actor_.at_home<Status>([this](const Status& reached) {
    // Those commits may include the token's logout, which only the token actor is sure to know.
    authenticator_.forget_lease();
    if (reached) {
      identify([this] { forward_or_plan(); });
    } else {
      on_response(error_response(reached.error()));
    }
  }));
}

bool RequestPipeline::is_for_leader() const {
  return node() != nullptr && !node()->leads() && !forwarded_ && route_->writes != nullptr &&
         !request_->is_options() && request_->query.status() && route_->writes(*request_);
}

// An earlier release would not know the request, or its kind of caller.
Status RequestPipeline::check_cluster_is_upgraded() const {
  if (node() == nullptr || request_->is_options()) return {};
  const accounts::Lease* lease = request_->lease;
  const bool is_new = is_tokenless(*request_) ||
                      (lease && lease->terms().origin == Origin::provider) ||
                      (route_->needs_upgraded_cluster != nullptr &&
                       route_->needs_upgraded_cluster(*request_, actor_.settings()));
  return is_new ? actor_.services().storage.check_all_upgraded() : Status();
}

void RequestPipeline::forward_or_plan() {
  std::string& body = request_->body;
  if (const Status upgraded = check_cluster_is_upgraded(); !upgraded) {
    on_response(error_response(upgraded.error()));
  } else if (is_for_leader()) {
    forward();
  } else if (has_parsing_memory_ || body.empty() || request_->lease == nullptr ||
             (body.size() <= small_body_bytes && !request_->is_gzipped())) {
    plan();
  } else {
    memory_.reserve_for_parsing(body, request_->is_gzipped(),
                                [this] { identify([this] { plan(); }); });
  }
}

// Relays the leader's response, once this node shows what the request did.
void RequestPipeline::forward() {
  // The body stays in memory until the leader has answered, even if the client leaves.
  auto relay = [this, share = memory_.context_for_job()](Result<net::Reply> reply) {
    Response response = relayed(std::move(reply));
    if (route_->handles_logins) {
      authenticator_.await_revocations([this, response] { on_response(response); });
    } else {
      on_response(std::move(response));
    }
  };
  node()->forward(forwarded(*request_), request_->target(), caller_.address(),
                  actor_.at_home<Result<net::Reply>>(std::move(relay)));
}

void RequestPipeline::plan() {
  if (request_->lease != nullptr) request_->authorizer = &authenticator_.authorizer();
  runner_.run(routes::plan(*route_, *request_, actor_.settings()), *request_);
}

// From plan to response.

void RequestPipeline::on_subscribe(const streams::SubscribeRequest& wanted) {
  memory_.release();
  client_.subscribe(wanted);
}

// The body's share of memory gives way to the reply's.
void RequestPipeline::on_response(Response response) {
  std::string().swap(request_->body);  // An assignment would keep its capacity.
  const std::size_t size = response.body.size();
  if (size <= largest_unreserved_reply || !std::exchange(can_repeat_, false)) {
    memory_.hold_reply(size);
  } else if (!memory_.try_replace(size)) {
    // A reply's size is known only once it is made. A read can drop it, and wait with nothing.
    memory_.reserve(size, [this] {
      caller_.take_profile();
      identify([this] { plan(); });
    });
    return;
  }
  client_.respond(std::move(response));
}

void RequestPipeline::pull(SourceRef source, std::function<void(Result<Source::Slice>&)> then) {
  timer_.resume();
  const actors::Pull message{source, caller_.context()};
  actor_.ask<Result<Source::Slice>>(
      actor_.services().resolver, message,
      [this, source = std::move(source), then = std::move(then)](Result<Source::Slice>& slice) {
        memory_.hold_reply((slice ? slice->bytes.size() : 0) + source->retained());
        if (would_block(slice)) {
          deferred_pull_ = [this, source, then] { pull(source, then); };
          return;
        }
        timer_.pause();
        then(slice);
      });
}

void RequestPipeline::retry_pull() {
  if (deferred_pull_) std::exchange(deferred_pull_, nullptr)();
}

// The end of an exchange.

const Request& RequestPipeline::finish(Response& response) {
  // A long reply outlives the headers that name its caller's address.
  if (response.length != Length::whole || response.body.size() > Source::slice_bytes)
    caller_.context();
  caller_.set_headers(nullptr);
  const Request& request = *std::exchange(request_, nullptr);
  is_counted_ = false;
  // A token might be given what the public rules refuse.
  if (response.error_kind == Errc::forbidden && is_tokenless(request))
    response = error_response({Errc::unauthorized, response.body + ": log in, and send the token"});
  routes::finish(*route_, request, response);
  timer_.note_status(response.status);
  if (response.length != Length::whole) timer_.pause();
  if (is_websocket()) return request;

  if (log::enabled(log::Level::debug)) {
    // Never the query, which may hold a token.
    log::debug("request",
               {{"method", request.method}, {"path", request.path}, {"status", response.status}});
  }
  actor_.home().count_response(response.status);
  // A client cannot tell a lost quorum from a lost reply, so both say when to come back.
  if (node() != nullptr && response.status == 503) response.ask_for_retry();
  if (forwarded_) {
    response.headers.add(cluster::proof_header, forwarded_->proof_of_reply(node()->revision()));
  } else {
    actor_.cors().add_headers(request, response);
  }
  return request;
}

void RequestPipeline::stop_timer() {
  timer_.stop(caller_.take_profile());
}

void RequestPipeline::end_exchange() {
  memory_.release();
  memory_.stop_pacing();
  forwarded_.reset();
  has_parsing_memory_ = false;
  caller_.forget_user();
  // A WebSocket message has its token inside, so the socket's last user pays until it is parsed.
  if (is_websocket() && authenticator_.is_valid()) caller_.set_user(authenticator_.lease()->user());
}

void RequestPipeline::cancel() {
  caller_.cancel();
  deferred_pull_ = nullptr;
  timer_.abandon();
  end_exchange();
}

// Memory.

void RequestPipeline::reserve_for_reading(std::size_t bytes, std::function<void()> then) {
  timer_.resume();
  memory_.reserve(least_body_cost(bytes), [this, then = std::move(then)] {
    timer_.pause();
    then();
  });
}

void RequestPipeline::reserve_for_parsing(std::string& text, std::function<void()> then) {
  has_parsing_memory_ = true;
  memory_.reserve_for_parsing(text, false, std::move(then));
}

}  // namespace owl::http
