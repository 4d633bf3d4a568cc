// Publishes to a server on loopback, and prints how many events a second reach its subscribers.
// Usage: event_load PORT SECONDS SUBSCRIBERS SUBSCRIBE_REQUEST PUBLISHERS PUBLISH_REQUEST
//
// Each publisher has one request in flight, and there are never more events on their way than
// there are publishers. So a server is paced by what it delivers, however early it replies. The
// run fails unless every subscriber gets every event. A latency lasts from sending the Nth write
// until the last subscriber has N events. A run of `#` in SUBSCRIBE_REQUEST becomes the
// subscriber's number.

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "program.hpp"
#include "replies.hpp"
#include "sockets.hpp"

namespace owl::bench {
namespace {

// The published document holds this byte once. Counting it needs no parser, whatever the framing
// and wherever a read ends.
constexpr char event_marker = '~';

struct Settings {
  std::uint16_t port;
  std::chrono::seconds duration;
  std::size_t subscribers;
  std::string subscribe_request;
  std::size_t publishers;
  std::string publish_request;
};

std::size_t count_events(std::string_view bytes) {
  std::size_t count = 0;
  for (auto at = bytes.find(event_marker); at != std::string_view::npos;
       at = bytes.find(event_marker, at + 1))
    ++count;
  return count;
}

class EventLoad {
 public:
  explicit EventLoad(Settings settings) : settings_(std::move(settings)) {
    for (std::size_t i = 0; i < settings_.subscribers; ++i) add_subscriber();
    for (std::size_t i = 0; i < settings_.publishers; ++i) add_publisher();
  }

  // The rate is of delivered events, up to the delivery of the last.
  Figures run() {
    const auto start = Clock::now();
    while (Clock::now() - start < settings_.duration) {
      publish();
      receive();
    }
    while (on_their_way() > 0 || idle_.size() < publishers_.size()) receive();
    const double rate = per_second(delivered_, start);

    for (const auto& subscriber : subscribers_)
      if (subscriber.events != published_.size())
        throw std::runtime_error("a subscriber did not get each event exactly once");
    return {rate, std::move(latencies_)};
  }

 private:
  struct Subscriber {
    Socket socket;
    std::size_t events = 0;
  };

  struct Event {
    Clock::time_point sent_at;
    std::size_t deliveries = 0;
  };

  void add_subscriber() {
    Socket socket(settings_.port);
    std::string request = settings_.subscribe_request;
    for (std::size_t number = subscribers_.size(), at = 0;
         (at = request.rfind('#')) != std::string::npos; number /= 10)
      request[at] = static_cast<char>('0' + number % 10);
    socket.send(request);
    std::string reply;
    while (!has_head(reply)) reply += socket.receive(buffer_);
    poller_.watch(socket, subscribers_.size());
    subscribers_.push_back({std::move(socket)});
  }

  // The publishers' keys follow the subscribers'.
  void add_publisher() {
    Socket socket(settings_.port);
    poller_.watch(socket, subscribers_.size() + publishers_.size());
    idle_.push_back(publishers_.size());
    publishers_.push_back({std::move(socket)});
  }

  // An event gets its latency once the last subscriber has it.
  std::size_t on_their_way() const { return published_.size() - latencies_.size(); }

  void publish() {
    while (!idle_.empty() && on_their_way() < publishers_.size()) {
      published_.push_back({Clock::now()});
      publishers_[idle_.back()].socket.send(settings_.publish_request);
      idle_.pop_back();
    }
  }

  void receive() {
    for (const auto key : poller_.wait()) {
      if (key < subscribers_.size())
        receive_events(subscribers_[key]);
      else
        receive_reply(key - subscribers_.size());
    }
  }

  void receive_events(Subscriber& subscriber) {
    const auto events = count_events(subscriber.socket.receive(buffer_));
    for (std::size_t i = 0; i < events; ++i) {
      Event& event = published_.at(subscriber.events++);
      if (++event.deliveries == subscribers_.size())
        latencies_.push_back(Clock::now() - event.sent_at);
    }
    delivered_ += events;
  }

  void receive_reply(std::size_t index) {
    if (publishers_[index].receive_reply(buffer_)) idle_.push_back(index);
  }

  Settings settings_;
  Poller poller_;
  std::vector<Subscriber> subscribers_;
  std::vector<Requester> publishers_;
  std::vector<std::size_t> idle_;  // The publishers that have had their reply.
  std::vector<char> buffer_ = std::vector<char>(256 * 1024);
  std::vector<Event> published_;
  std::vector<Clock::duration> latencies_;
  std::size_t delivered_ = 0;
};

Figures measure(Arguments args) {
  EventLoad load({.port = static_cast<std::uint16_t>(std::stoul(args.at(0))),
                  .duration = std::chrono::seconds(std::stol(args.at(1))),
                  .subscribers = std::stoul(args.at(2)),
                  .subscribe_request = args.at(3),
                  .publishers = std::stoul(args.at(4)),
                  .publish_request = args.at(5)});
  return load.run();
}

}  // namespace
}  // namespace owl::bench

int main(int argc, char** argv) {
  return owl::bench::print_figures(owl::bench::measure, {argv + 1, argv + argc});
}
