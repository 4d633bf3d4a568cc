#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string>

#include "http/connection/authenticator.hpp"
#include "http/connection/caller.hpp"
#include "http/connection/memory_share.hpp"
#include "http/connection/plan_runner.hpp"
#include "http/connection/request_timer.hpp"
#include "http/connection/share_meter.hpp"
#include "http/routes/routes.hpp"
#include "storage/cluster/peers.hpp"

namespace owl::http {

// The steps from a request to its response, the same for HTTP/1, HTTP/2 and WebSocket messages:
//
//   origin -> identity -> share -> freshness -> forwarding -> memory -> plan -> its outcome
//
// Any step may answer at once, or wait for another actor. A pipeline takes one exchange at a time:
// `run`, then the client's `respond`, then `finish`, `stop_timer` and `end_exchange`.
class RequestPipeline final : private PlanRunner::Observer {
 public:
  // The connection. Each request ends in one call of the first three, perhaps from inside `run`.
  class Client {
   public:
    virtual ~Client() = default;
    virtual void respond(Response response) = 0;
    // These two take over the connection, which only HTTP allows. By default they are refused.
    virtual void subscribe(const streams::SubscribeRequest& wanted);
    virtual void upgrade(routes::Upgrade upgrade, const Request& request);
    // Empty if the peer has gone.
    virtual std::string remote_address() const = 0;
  };

  // `websocket_route` is null for HTTP. On a WebSocket, it is the route of all the messages.
  RequestPipeline(ConnectionActor& actor, Client& client,
                  const routes::Route* websocket_route = nullptr);

  // Checks origin and identity before a body is read. Unless the request is refused, `accept` is
  // told how large the body may be.
  void admit(Request& request, std::function<void(std::size_t)> accept);
  // The request must last until `finish`.
  void run(Request& request);
  // Skips the steps, for a request that the connection has answered by itself.
  void answer_with(Request& request, Response response);
  // For a WebSocket, whose messages have no headers from a proxy, but whose upgrade had.
  void take_address_from(const Request& upgrade);

  // Waits for the memory to read this much of a body.
  void reserve_for_reading(std::size_t bytes, std::function<void()> then);
  // Waits for the memory to parse a message, before it has become a request.
  void reserve_for_parsing(std::string& text, std::function<void()> then);
  // Has the resolver make the next slice of a reply.
  void pull(SourceRef source, std::function<void(Result<Source::Slice>&)> then);
  // Call it now and then: a pull is put off while the user has too many replies unread.
  void retry_pull();

  // Gives a response its final form, and returns the request that it answers.
  const Request& finish(Response& response);
  // The server has done its part: the last slice is made, or a stream's opening is.
  void stop_timer();
  // The whole reply has left.
  void end_exchange();
  // The client has left.
  void cancel();

  // Counts a stream against the caller's share.
  Result<shares::Share::StreamSlot> take_stream_slot() { return shares_.open_stream(*payer()); }

  const RequestContextRef& payer() { return caller_.context(); }
  MemoryShare& memory() { return memory_; }
  Authenticator& authenticator() { return authenticator_; }

 private:
  // The steps.
  void begin(Request& request);
  void accept_forwarded();
  bool check_origin();
  template <class Next>
  void identify(Next next);
  void authenticate(std::function<void()> next);
  void identify_without_token(std::function<void()> next, bool may_be_behind);
  bool pass_as(accounts::Lease::Origin origin);
  bool take_lease(const Status& valid);
  bool take_from_share();
  Status check_cluster_is_upgraded() const;
  void freshen();
  void forward_or_plan();
  void forward();
  void plan();

  void on_response(Response response) override;
  void on_needs_leader() override { forward(); }
  void on_subscribe(const streams::SubscribeRequest& wanted) override;
  void on_upgrade(routes::Upgrade upgrade) override { client_.upgrade(upgrade, *request_); }

  bool is_websocket() const { return websocket_route_ != nullptr; }
  bool is_for_leader() const;
  cluster::Node* node() const { return actor_.settings().node; }

  ConnectionActor& actor_;
  Client& client_;
  const routes::Route* websocket_route_;
  Caller caller_;
  Authenticator authenticator_{actor_, caller_};
  ShareMeter shares_{actor_.settings().shares};
  MemoryShare memory_{actor_, caller_};
  PlanRunner runner_{actor_, caller_, authenticator_, memory_, *this};
  RequestTimer timer_;

  // Of the exchange in progress.
  const routes::Route* route_ = nullptr;
  Request* request_ = nullptr;                            // Until `finish`.
  std::unique_ptr<cluster::ForwardedRequest> forwarded_;  // Set if another node sent the request.
  std::function<void()> deferred_pull_;
  bool has_parsing_memory_ = false;
  bool is_counted_ = false;  // Against the caller's share.
  bool can_repeat_ = false;  // Whether the reply may be dropped, and made again.
};

}  // namespace owl::http
