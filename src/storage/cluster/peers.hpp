#pragma once

#include <optional>

#include "base/net/client.hpp"
#include "storage/cluster/cluster_state.hpp"
#include "storage/cluster/options.hpp"
#include "storage/store/commit.hpp"

// How nodes talk to one another. A request's `Owl-Node` header is a nonce, the client's address and
// a MAC of those, the method and the target. The reply's is a MAC of the nonce, and the revision
// that its node has reached. So each side proves that it has the secret, which never travels.

namespace owl::cluster {

inline constexpr std::string_view proof_header = "Owl-Node";
inline constexpr std::string_view history_path = "/cluster/history";
inline constexpr std::string_view directory_path = "/cluster/directory";

// One request between two nodes.
struct ForwardedRequest {
  // Adds the proof to a request whose URL is a node's, and appends the target to that.
  static ForwardedRequest begin(std::string secret, net::OutboundRequest& request,
                                std::string_view target, std::string client_address = "-");
  // Nullopt unless the proof is good.
  static std::optional<ForwardedRequest> accept(std::string secret, std::string_view proof,
                                                std::string_view method, std::string_view target);

  std::string proof_of_reply(store::Revision reached) const;
  // That revision, if the reply's proof is good.
  std::optional<store::Revision> verify(const net::Reply& reply) const;

  std::string secret;
  std::string nonce;
  std::string client_address;
};

// Fetches what etcd no longer has from the other nodes, asking the most advanced first.
// Thread safety: one thread at a time.
class Peers {
 public:
  Peers(const Options& options, const ClusterState& cluster_state, std::stop_token stop);

  // The next commits after a revision. Errc::gone if no node's history reaches that far.
  Result<store::Batch> history_after(store::Revision revision);
  // Replaces this node's data directory, which must not be open, with a copy of another's.
  Status copy_directory();

 private:
  std::vector<std::string> ahead_of(store::Revision revision) const;
  Result<net::Reply> fetch(const std::string& node, std::string_view target,
                           const std::function<bool(std::string&)>& take);

  const Options& options_;
  const ClusterState& state_;
  net::Client client_;
  std::stop_token stop_;
};

// A node's certificate may come from etcd's authority, or from a public one.
net::Credentials credentials_for_peers(const Options& options);

}  // namespace owl::cluster
