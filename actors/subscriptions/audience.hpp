#pragma once

#include <cstddef>
#include <string>
#include <unordered_map>

#include "actors/messages.hpp"
#include "actors/runtime/metrics.hpp"

namespace owl::actors {

// The watchers of one view, and the frames that they have yet to be sent.
class Audience {
 public:
  explicit Audience(PathMeter& meter, std::size_t topic = 0) : meter_(meter), topic_(topic) {}

  bool empty() const { return watchers_.empty(); }
  // The newcomer gets nothing that is already buffered: its opening has that.
  void add(const Watcher& watcher);
  void remove(const Watcher& watcher);

  // Keeps the frames of one commit until the next push.
  void buffer(std::string_view frames);
  void push();
  // The frames of one commit, behind what is buffered.
  void push(const SharedBytes& frames);
  // Ends every watcher's stream, since it would otherwise miss events.
  void dismiss(const Error& cause);
  // Lets every watcher go, to come back with a new permit.
  void break_off(const streams::Break& stop);

 private:
  template <class Message>
  void release(const Message& farewell);
  void broadcast(const streams::Frames& frames);

  PathMeter& meter_;
  std::size_t topic_;
  std::unordered_map<caf::actor_id, Watcher> watchers_;
  std::string buffer_;
  std::size_t largest_commit_ = 0;
};

}  // namespace owl::actors
