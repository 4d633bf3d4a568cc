#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <limits>
#include <string>
#include <string_view>
#include <variant>

#include "actors/runtime/request_latency.hpp"
#include "engine/accounts/login_throttle.hpp"
#include "engine/operations/context.hpp"
#include "engine/streams/opening.hpp"
#include "http/request.hpp"
#include "http/response.hpp"
#include "http/routes/parameters.hpp"
#include "http/settings.hpp"

// Routes translate: a request into a plan, and its outcome into a response. They touch neither
// sockets nor actors; the connection carries the plan out.

namespace owl::auth {
struct Call;
}

namespace owl::http {
class Connections;
class Socket;
}  // namespace owl::http

namespace owl::http::routes {

using actors::RequestKind;

struct LogIn {
  owl::accounts::Credentials credentials;
};
struct LogOut {};
struct CheckReadiness {};
// The socket goes on in another protocol.
struct Upgrade {
  void (*take_over)(Connections& owner, std::shared_ptr<Socket> socket, const Request& request);
};
// Work for a resolver, and how its answer becomes the response.
struct Call {
  ops::Task task;
  std::function<Response(Result<ops::Outcome>&)> reply;
};
// The same for a request that may begin or end logins. It runs on a worker or, if it hashes a
// password, on the thread for that.
struct AccountCall {
  std::function<ops::Provisional(const auth::Call&)> work;
  std::function<Response(Result<ops::Outcome>&)> reply;
  bool hashes_password = false;
};
// A Response is the plan of answering at once.
using Plan = std::variant<Response, LogIn, LogOut, ops::Operation, Call, AccountCall,
                          streams::SubscribeRequest, CheckReadiness, Upgrade>;

// One kind of resource.
struct Route {
  bool (*matches)(const Request& request);
  bool (*needs_token)(const Request& request);
  // For the Allow header. An error is the answer to every method but OPTIONS.
  Result<std::string_view> (*methods)(const Request& request);
  // The method is one of `methods`, and is not OPTIONS.
  Plan (*plan)(Request& request, const Settings& settings);
  // Asked just before `plan`, if there is a query. If it is null, the route uses no parameter.
  Result<Parameters> (*parameters)(const Request& request) = nullptr;
  // Gives every response its final form, whoever made it. If it is null, an error is a JSON string,
  // or problem details if the request asks for those.
  void (*finish)(const Request& request, Response& response) = nullptr;
  // Whether it is for the leader of a cluster. If it is null, the route is about this node alone.
  bool (*writes)(const Request& request) = nullptr;
  // Which latency histogram counts the request. If it is null, that of `other`.
  RequestKind (*kind)(const Request& request) = nullptr;
  // What the slow-request log may show of the path. If it is null, all of it.
  std::string_view (*logged_path)(const Request& request) = nullptr;
  // The database whose public rules may let the request do without a token. Empty for none.
  std::string (*database)(const Request& request) = nullptr;
  // Whether a cluster may serve it only once all its nodes know definitions and accounts.
  bool (*needs_upgraded_cluster)(const Request& request, const Settings& settings) = nullptr;
  bool ServedApis::* api = nullptr;                                 // Null if --apis has no say.
  std::size_t gzip_from = std::numeric_limits<std::size_t>::max();  // Bytes of body.
  bool allows_anonymous = false;
  bool takes_scoped_tokens = false;
  bool handles_logins = false;  // If so, a request without a token counts against its address.
  bool needs_accounts = false;  // If so, the route does not exist without them.
};

// Common answers for a Route's members.
inline bool always(const Request& /*request*/) {
  return true;
}
inline bool never(const Request& /*request*/) {
  return false;
}
inline Result<std::string_view> read_only(const Request& /*request*/) {
  return "GET, HEAD, OPTIONS";
}
inline bool unless_read(const Request& request) {
  return !request.is_get_or_head();
}

// The plan of answering with what `work` reads, off the event loops.
Call call_on_worker(std::function<Result<ops::Content>(const ops::Context&)> work,
                    std::string_view media_type);

// Whether a path is this one, or goes on from it with a slash.
bool is_under(std::string_view path, std::string_view prefix);

// A URL that no route matches gets one that refuses it.
const Route& route_of(const Request& request, const Settings& settings);

bool needs_token(const Route& route, const Request& request);
// Whether the route takes this kind of token.
Status check_lease(const Route& route, const accounts::Lease& lease);
RequestKind kind_of(const Route& route, const Request& request);
std::string_view logged_path(const Route& route, const Request& request);
// The token, if the request needs one, has been checked.
Plan plan(const Route& route, Request& request, const Settings& settings);
// Gives a response the form that its route promises.
void finish(const Route& route, const Request& request, Response& response);

Response logged_in(const Result<std::string>& token);
Response logged_out(const Status& status);
// `node` is null outside a cluster.
Response readiness(const Status& storage, const cluster::Node* node = nullptr);

// Each is defined in its own file. The first that matches takes the request.
extern const Route resources, oada_upgrade, oada_resources, login, account, users, health,
    version_history, oada_discovery, metrics, console, openapi, catching_up;
inline constexpr std::array all_routes{
    &resources,       &oada_upgrade,   &oada_resources, &login,   &account, &users,      &health,
    &version_history, &oada_discovery, &metrics,        &console, &openapi, &catching_up};

}  // namespace owl::http::routes
