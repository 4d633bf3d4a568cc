#include "storage/cluster/advice.hpp"

#include <string>
#include <utility>

namespace owl::cluster {
namespace {

struct KnownFault {
  std::string_view symptom;
  std::string_view advice;
};

constexpr KnownFault known_faults[] = {
    {"404 page not found",
     "This port of etcd has no JSON gateway. If etcd has --config-file, add "
     "'enable-grpc-gateway: true' to that file and restart etcd. Otherwise make sure that --etcd "
     "has its client URLs, not its peer URLs"},
    // What libcurl makes of a reply in HTTP/2.
    {"Unsupported protocol",
     "This port of etcd speaks only gRPC, as it does when etcd has --listen-client-http-urls. Give "
     "--etcd the URLs of that flag"},
    {"database space exceeded",
     "The database of etcd is over its quota, and takes no writes. Raise its "
     "--quota-backend-bytes, or free space with 'etcdctl compact' and 'etcdctl defrag'; then run "
     "'etcdctl alarm disarm'"},
};

}  // namespace

std::string_view advice_on(const Error& failure) {
  for (const auto& [symptom, advice] : known_faults) {
    if (failure.message.find(symptom) != std::string::npos) return advice;
  }
  return {};
}

Error no_quorum() {
  return {Errc::unavailable, "This node cannot reach a quorum of etcd"};
}

Error public_failure(const Error& failure) {
  const std::string_view advice = advice_on(failure);
  return advice.empty() ? no_quorum() : Error{Errc::unavailable, std::string(advice)};
}

Error with_advice(Error failure, const Error& cause) {
  if (const std::string_view advice = advice_on(cause); !advice.empty())
    failure.message.append(". ").append(advice);
  return failure;
}

}  // namespace owl::cluster
