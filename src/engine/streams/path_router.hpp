#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "engine/streams/delivery.hpp"

namespace owl::streams {

// Splits each published batch into one delivery for each watched path that it touches. It works in
// slices, so a huge commit does not hold its thread. `Recipient` is what the caller keeps for a
// path.
// Thread safety: one thread at a time.
template <class Recipient>
class PathRouter {
 public:
  bool empty() const { return routes_.empty(); }
  bool is_routing() const { return !batch_.empty(); }

  // Null if the path is not watched.
  Recipient* find(const store::Path& path) {
    const auto found = routes_.find(path.key());
    return found == routes_.end() ? nullptr : &found->second.recipient;
  }

  template <class Visit>
  void for_each(Visit visit) {
    for (auto& [key, route] : routes_) visit(route.recipient);
  }

  // These three may not be called while it is routing.
  Recipient& add(const store::Path& path, Recipient recipient) {
    return routes_.emplace(path.key(), Route{std::move(recipient)}).first->second.recipient;
  }
  void remove(const store::Path& path) { routes_.erase(path.key()); }
  void begin(store::Batch batch, std::shared_ptr<const store::Snapshot> earlier) {
    if (routes_.empty() || batch.empty()) return;
    batch_ = std::move(batch);
    earlier_ = std::move(earlier);
    next_commit_ = next_change_ = 0;
  }

  // Takes about this many steps, each of which looks up a path or hands over a delivery.
  // `send(recipient, delivery)` returns false if the path is to be removed.
  template <class Send>
  void advance(std::size_t steps, Send send) {
    std::size_t taken = 0;
    while (next_commit_ < batch_.size() && taken < steps) {
      const store::CommitRef& commit = batch_[next_commit_];
      if (next_change_ < commit->changes.size()) {
        taken += route(commit, commit->changes[next_change_++]);
      } else {
        ++next_commit_;
        next_change_ = 0;
      }
    }
    for (; !touched_.empty() && taken < steps; taken += steps_for_sending) {
      const auto route = touched_.back();
      touched_.pop_back();
      route->second.outgoing.earlier = earlier_;
      if (!send(route->second.recipient, std::exchange(route->second.outgoing, {})))
        routes_.erase(route);
    }
    if (next_commit_ < batch_.size() || !touched_.empty()) return;
    batch_.clear();
    earlier_.reset();
  }

 private:
  static constexpr std::size_t steps_for_sending = 16;

  struct Route {
    Recipient recipient;
    Delivery outgoing;
  };
  using Routes = std::map<std::string, Route, std::less<>>;  // By the key of the path.

  // A change touches its own path and those above it. A deletion also touches those below.
  // Returns the steps that it took.
  std::size_t route(const store::CommitRef& commit, const store::Change& change) {
    const auto touch = [&](typename Routes::iterator touched) {
      if (touched->second.outgoing.changes.empty()) touched_.push_back(touched);
      touched->second.outgoing.add(commit, change);
    };
    const std::string& key = change.path.key();
    std::size_t steps = 0;
    for (std::size_t end = 0; end != std::string::npos; ++steps) {
      end = key.find('/', end + 1);
      const auto found = routes_.find(std::string_view(key).substr(0, end));
      if (found != routes_.end()) touch(found);
    }
    if (change.action != store::Action::erase) return steps;
    const std::string prefix = key + '/';
    for (auto below = routes_.lower_bound(prefix);
         below != routes_.end() && below->first.starts_with(prefix); ++below, ++steps) {
      touch(below);
    }
    return steps + 1;
  }

  Routes routes_;

  // Of the batch that it is routing.
  store::Batch batch_;
  std::shared_ptr<const store::Snapshot> earlier_;
  std::size_t next_commit_ = 0;
  std::size_t next_change_ = 0;
  std::vector<typename Routes::iterator> touched_;
};

}  // namespace owl::streams
