#pragma once

#include <cstddef>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <string>

#include "storage/store/limits.hpp"
#include "storage/store/sequenced.hpp"

namespace owl::store {

// The pending commits: those that have a revision and wait for the journal, oldest first.
//
// Every later write waits for all of them, so a user's bulky commits enter only a few megabytes at
// a time. Small commits are counted apart, so that bulky ones never get them refused.
// Thread safety: none. The sequencer's lock guards it.
class Backlog {
 public:
  using Commits = std::deque<std::shared_ptr<Sequenced>>;

  explicit Backlog(const Limits& limits) : limits_(limits) {}

  static bool is_bulky(const Sequenced& commit) {
    return commit.full_weight() >= bulky_commit_bytes;
  }

  // Whether the commit must wait until some of its user's earlier ones have left.
  bool must_wait(const Sequenced& commit) const;
  // Whether the commit must be refused.
  bool is_full_for(const Sequenced& commit) const;

  const Commits& commits() const { return commits_; }
  // The oldest commits, up to the limit of a batch.
  Batch next_batch() const;

  void push(std::shared_ptr<Sequenced> commit);
  std::shared_ptr<Sequenced> pop();

 private:
  static constexpr std::size_t bulky_commit_bytes = 16 << 10;

  std::size_t charge_for(const Sequenced& commit) const;

  const Limits& limits_;
  Commits commits_;
  std::size_t small_bytes_ = 0;
  std::size_t bulky_bytes_ = 0;
  std::map<std::string, std::size_t, std::less<>> bytes_by_user_;
};

}  // namespace owl::store
