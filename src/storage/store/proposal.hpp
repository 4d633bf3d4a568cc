#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <string_view>

#include "storage/store/draft.hpp"
#include "storage/store/limits.hpp"
#include "storage/store/recent_changes.hpp"
#include "storage/store/sequenced.hpp"

namespace owl::store {

// Fills a draft, or refuses. It may run more than once, and must change nothing else.
using Prepare = std::function<Status(Draft&)>;

// One attempt at a write, with all the work done that needs no lock.
struct Proposal {
  // A draft with more reads and changes than this is too large to sequence under the lock.
  static constexpr std::size_t most_steps_under_lock = 512;

  // `user` is empty for a write that must never wait for its share of the backlog.
  Proposal(const Tree& tree, Generation now, const Limits& limits, std::string_view user,
           const Prepare& prepare);

  std::span<const Change> changes() const {
    return commit ? std::span<const Change>(commit->changes) : std::span<const Change>();
  }
  std::span<const Claim> claims() const {
    return commit ? draft.claims() : std::span<const Claim>();
  }

  Generation generation;  // At which the draft began.
  Draft draft;
  Status status;
  bool is_large;
  bool needs_worker = false;
  std::shared_ptr<Sequenced> commit;  // Null if the write was refused, or changes nothing.
  std::ptrdiff_t growth = 0;          // Of the data, if that counts against a limit.
};

}  // namespace owl::store
