#pragma once

#include <memory>
#include <optional>
#include <string>

#include <boost/container/small_vector.hpp>

#include "base/result.hpp"
#include "storage/store/commit.hpp"
#include "storage/store/tree.hpp"
#include "storage/store/write_gate.hpp"

namespace owl::store {

// A commit that has its place in the order.
struct Sequenced : Commit {
  // The memory that it holds until it is trimmed.
  std::size_t full_weight() const { return weight() + claims_weight; }

  boost::container::small_vector<Tree::Link, 1> links;  // One for each change that is linked.
  std::string charged_to;  // The user whose share of the backlog it takes, if any.
  std::size_t claims_weight = 0;
  // Set once the commit is visible, or has been aborted. Only the publisher may read it.
  std::optional<Status> fate;
};

using Ticket = std::shared_ptr<const Sequenced>;

// The answer to a write. It may be given out only once `awaits` is visible.
struct Receipt {
  Status status;
  Revision revision = 0;  // The commit's; or the newest, if there was nothing to commit.
  Ticket awaits;          // The commit, or the last pending one that a refusal may rest on.
  bool committed = false;

  // For the publisher: whether `awaits` is visible or aborted, and the error if it was aborted.
  bool is_settled() const { return awaits == nullptr || awaits->fate.has_value(); }
  std::optional<Error> storage_error() const {
    if (awaits == nullptr || *awaits->fate) return std::nullopt;
    const bool is_own = committed || awaits->changes.empty();
    return is_own ? awaits->fate->error() : WriteGate::earlier_write_failed();
  }
};

}  // namespace owl::store
