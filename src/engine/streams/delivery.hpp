#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "storage/store/commit.hpp"
#include "storage/store/snapshot.hpp"

namespace owl::streams {

// The most load that may wait for one watched path, and the most that may wait for one view.
inline constexpr std::size_t most_waiting_load = 256 << 20;
// The load of the smallest message. It limits those queues to 65,536 entries.
inline constexpr std::size_t least_load = 4 << 10;

struct RoutedChange {
  const store::Commit* commit;
  const store::Change* change;
};

// The changes of one or more published commits that touch one watched path, in order.
struct Delivery {
  void add(const store::CommitRef& commit, const store::Change& change) {
    if (commits.empty() || commits.back() != commit) {
      commits.push_back(commit);
      weight += commit->weight();
    }
    changes.push_back({commit.get(), &change});
  }

  void append(const Delivery& later) {
    commits.insert(commits.end(), later.commits.begin(), later.commits.end());
    changes.insert(changes.end(), later.changes.begin(), later.changes.end());
    weight += later.weight;
  }

  // What it counts for in a queue: the memory that it holds, but never enough to fill one alone.
  std::size_t load() const { return std::clamp(weight, least_load, most_waiting_load / 4); }

  store::Batch commits;  // Keeps the changes alive.
  std::vector<RoutedChange> changes;
  std::size_t weight = 0;
  std::shared_ptr<const store::Snapshot> earlier;  // From before the first commit.
};

// Some of a delivery's changes, as ascending indexes.
using ChangeNumbers = std::vector<std::uint32_t>;

}  // namespace owl::streams
