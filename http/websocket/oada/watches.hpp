#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <set>
#include <string>

#include "api/oada/api.hpp"
#include "engine/accounts/lease.hpp"
#include "engine/shares/shares.hpp"
#include "http/connection/connection_actor.hpp"
#include "http/connection/context_cache.hpp"
#include "http/websocket/websocket.hpp"

namespace owl::http {

// The OADA watches of one WebSocket.
//
// A watch subscribes to its resource's head, but takes the frames only as a sign that something has
// changed. It then has a resolver read the changes from history, under the rights of that moment.
// So replay and live delivery are one path, and changes never pile up for a slow client.
class OadaWatches {
 public:
  static constexpr std::size_t max_watches = 10'000;

  // `wake` runs when a delivery has ended, and should call `deliver` if the socket has room.
  OadaWatches(ConnectionActor& actor, WebSocket& socket, std::function<void()> wake);

  bool is_full() const { return watches_.size() == max_watches; }

  // `reply` is told whether the watch has begun, and sends the reply to its request.
  void begin(const std::string& request_id, accounts::LeaseRef lease,
             shares::Share::StreamSlot slot, oada::Watch start,
             std::function<void(const Status&)> reply);
  void end(const std::string& request_id);
  void end_all();
  // The client has left.
  void cancel();

  // Sends a numbered ping. Its pong shows that the client has dealt with all that was sent before.
  void ping();

  // These make watches due. The next `deliver` then fetches their changes.
  void note_pong(std::uint64_t number);
  void note_change(std::size_t topic);
  // A watch whose token has ended is told so by its next delivery. Returns whether there is one.
  bool note_ended_tokens();

  // Starts the next delivery, unless one is in progress.
  void deliver();

 private:
  struct Watch {
    std::string request_id;
    accounts::LeaseRef lease;
    std::shared_ptr<oada::Watch> progress;
    shares::Share::StreamSlot slot;
    // The client listens for changes only once it has dealt with the reply, which a pong proves.
    std::uint64_t awaited_pong = 0;
    bool is_due = true;  // Whether it is, or is about to be, in the queue.
  };
  using WatchRef = std::shared_ptr<Watch>;

  void ping_if_awaited();
  void make_due(Watch& watch);
  void fetch(const Watch& watch, ContextCache& contexts,
             std::function<void(const actors::Answer&)> then);
  void send_changes(Watch& watch, const actors::Answer& found);

  ConnectionActor& actor_;
  WebSocket& socket_;
  std::function<void()> wake_;
  // A new watch's trial and a delivery can run at once, so each has its own context.
  ContextCache contexts_;
  ContextCache trial_contexts_;

  std::map<std::string, WatchRef> watches_;  // By the id of their request.
  std::map<std::size_t, std::map<std::string, std::set<Watch*>>> by_topic_;  // Then by resource.
  std::deque<std::weak_ptr<Watch>> awaiting_pong_;
  std::deque<std::weak_ptr<Watch>> due_;
  bool is_delivering_ = false;
  std::uint64_t pings_ = 0;
  std::uint64_t pongs_ = 0;  // The number of the last ping that was answered.
};

}  // namespace owl::http
