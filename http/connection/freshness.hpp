#pragma once

#include <optional>

#include "http/routes/routes.hpp"
#include "storage/cluster/node.hpp"

namespace owl::http {

// Which commits a node of a cluster must have before it answers a read.
struct Freshness {
  bool is_met() const { return !catches_up && !revision; }

  bool catches_up = false;  // With all that the cluster has committed by now.
  std::optional<store::Revision> revision;
  bool insists = true;  // If false, a node that cannot catch up answers anyway.
};

Result<Freshness> freshness_of(const routes::Route& route, const Request& request,
                               store::Revision reached);
// `then` runs on any thread.
void await_freshness(cluster::Node& node, const Freshness& wanted, cluster::Node::Then then);

}  // namespace owl::http
