#pragma once

#include <memory>
#include <optional>

#include <boost/container/small_vector.hpp>

#include "base/result.hpp"
#include "storage/store/commit.hpp"
#include "storage/store/tree.hpp"

namespace owl::store {

// A commit that has its place in the order.
struct Sequenced : Commit {
  boost::container::small_vector<Tree::Link, 1> links;  // One for each change.
  // Set once the commit is visible, or has been aborted. Only the publisher may read it.
  std::optional<Status> fate;
};

using Ticket = std::shared_ptr<const Sequenced>;

}  // namespace owl::store
