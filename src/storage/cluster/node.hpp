#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "base/source.hpp"
#include "storage/cluster/options.hpp"
#include "storage/cluster/peers.hpp"
#include "storage/journal/journal.hpp"
#include "storage/store/store.hpp"

namespace owl::cluster {

enum class Role : bool { follower, leader };

// One server's part in a cluster. docs/cluster.md gives the guarantees.
// Thread safety: any thread may call the last group, between `start` and `stop`. A callback runs on
// any thread.
class Node {
 public:
  using Then = std::function<void(Status)>;

  // The store has been loaded from `disk`, and both must outlive the node. `on_halt` is called if
  // the node cannot go on.
  Node(Options options, store::Store& store, journal::Journal& disk, std::function<void()> on_halt);
  ~Node();

  // One attempt to make the directory a member, or to check that it is. Errc::invalid is final.
  Status join();
  journal::Journal& journal();
  // `settle` hands a write to the publisher, and waits until it is visible or has failed.
  void start(std::function<Status(store::Receipt)> settle);
  // The store's visible revision has moved.
  void note_published();
  // Drops every callback that has not run.
  void stop();
  // Why it halted. After Errc::gone, `Replacement` brings the directory up to date.
  Status halt_cause() const;
  // To be called once the node and its disk are closed.
  using Replacement = std::function<Status(std::stop_token)>;
  Replacement replacement() const;

  // Fails, with the cause, unless the node takes writes and is up to date.
  Result<Role> role() const;
  bool leads() const;
  // Known to the cluster's nodes alone. Empty until this one has reached etcd.
  std::string secret() const;
  store::Revision revision() const;
  void await(store::Revision revision, Then then);
  // Waits for all that the cluster has committed by now.
  void catch_up(Then then);
  // Sends a request to the leader, at most once, and waits until this node has reached the leader's
  // revision at the time of the reply. Errc::unavailable means that the leader did not get it.
  void forward(net::OutboundRequest request, std::string_view target, std::string client_address,
               const net::Done& done);
  // Nullopt unless the request is another node's.
  std::optional<ForwardedRequest> accept(std::string_view proof, std::string_view method,
                                         std::string_view target) const;
  // What another node asks for to catch up. Both wait for the disk.
  Result<std::string> history_after(store::Revision revision) const;
  Result<SourceRef> copy_of_directory(unsigned format) const;

 private:
  struct Parts;

  void send_to_leader(net::OutboundRequest request, std::string_view target,
                      std::string client_address, net::Done done);

  std::unique_ptr<Parts> parts_;
};

}  // namespace owl::cluster
