#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <unordered_map>

#include "engine/streams/frames.hpp"
#include "engine/streams/live_view.hpp"
#include "engine/streams/opening.hpp"

namespace owl::streams {

using WatcherId = std::uint64_t;

// The way to one watcher: a connection, or a test. No method may call back into the sender.
class Subscriber {
 public:
  virtual ~Subscriber() = default;

  virtual void send(const Frames& frames) = 0;
  // Nothing follows either of these. After a break, the watcher comes back with a new permit.
  virtual void break_off(const Break& stop) = 0;
  virtual void dismiss(const Error& cause) = 0;
};

// The watchers of one view.
// Thread safety: one thread at a time.
class Audience {
 public:
  struct Member {
    std::unique_ptr<Subscriber> subscriber;
    std::string user;
    store::Revision start = 0;  // Its opening has the commits up to here, so it is not sent them.
  };

  explicit Audience(std::size_t topic) : topic_(topic) {}

  bool empty() const { return members_.empty(); }
  // How many watchers each user has.
  const std::map<std::string, std::size_t>& users() const { return users_; }

  void add(WatcherId id, Member member);
  void remove(WatcherId id);
  void clear();

  // Small commits are joined, so that a burst of them costs each watcher one write to its socket.
  void send(std::span<const CommitFrames> commits);
  // These two leave it empty.
  void break_off(const Break& stop);
  void dismiss(const Error& cause);

 private:
  std::size_t count_joinable(std::span<const CommitFrames> commits) const;

  std::size_t topic_;
  std::unordered_map<WatcherId, Member> members_;
  std::map<std::string, std::size_t> users_;
  store::Revision latest_start_ = 0;
};

}  // namespace owl::streams
