#include <deque>
#include <map>
#include <set>

#include "api/oada/head.hpp"
#include "http/connection/peer.hpp"
#include "http/routes/routes.hpp"
#include "http/websocket/oada_messages.hpp"
#include "http/websocket/websocket.hpp"

namespace owl::http {
namespace {

constexpr std::size_t max_watches = 10'000;
// With more than this unsent, it takes no request and fetches no change.
constexpr std::size_t high_water_bytes = 256 << 10;
constexpr std::chrono::seconds ping_period{30};
constexpr std::chrono::seconds silence_limit{120};

// OADA over one WebSocket. Requests take the same route as over HTTP, one at a time.
//
// A watch is a watcher of its resource's head, but takes the frames only as a sign that there is
// news. It then has a resolver read the changes from history, under the rights of that moment. So
// replay and live changes are one path, and a slow client costs no memory.
class OadaPeer final : public Peer, private WebSocket::Observer {
 public:
  using Peer::Peer;

  void start(std::shared_ptr<Socket> socket, const Request& upgrade) {
    settings_ = settings();
    settings_.oada_revs = oada::Revs::integer;
    last_sign_of_life_ = last_ping_ = clock().instant();
    socket_ = WebSocket::accept(home().loop(), std::move(socket), upgrade, *this,
                                settings_.max_body_bytes + max_envelope_bytes);
    if (server_is_stopping()) close();
  }

  void check_time(Clock::Instant now) override {
    if (now >= last_sign_of_life_ + silence_limit && !busy_) close();
    end_outdated_watches();
    if (now < last_ping_ + ping_period) return;
    last_ping_ = now;
    socket_->ping(++pings_);
  }

  void wind_down() override {
    if (!busy_) socket_->say_goodbye();
  }

  void close() override { socket_->close(); }

 private:
  static constexpr std::size_t max_envelope_bytes = 128 << 10;

  struct Watch {
    std::string request_id;
    accounts::LeaseRef lease;
    std::shared_ptr<oada::Watch> progress;
    // The client listens for changes only once it has dealt with the reply, which a pong proves.
    std::uint64_t awaited_pong = 0;
    bool is_due = true;  // Whether it is, or is about to be, in the queue.
  };
  using WatchRef = std::shared_ptr<Watch>;

  // Requests.

  void on_message(std::string text) override {
    busy_ = true;
    last_sign_of_life_ = clock().instant();
    if (text.size() <= ops::heavy_bytes) {
      message_ = OadaMessage::parse(text);
      dispatch();
      return;
    }
    const auto parsed = std::make_shared<OadaMessage>();
    auto parse = [parsed, text = std::move(text)] {
      *parsed = OadaMessage::parse(text);
      return actors::Answer();
    };
    resolve(actors::Resume{{std::move(parse), true}, request_context()},
            [this, parsed](const actors::Answer&) {
              message_ = std::move(*parsed);
              dispatch();
            });
  }

  void dispatch() {
    if (!message_.status) {
      answer(error_response(message_.status.error()));
    } else if (message_.kind == OadaMessage::Kind::ping) {
      answer({.status = 204});
    } else if (message_.kind == OadaMessage::Kind::unwatch) {
      end_watch(message_.id);
      answer({});
    } else if (!routes::oada_resources.matches(message_.request)) {
      answer(error_response(404,
                            "A path starts with /resources, /bookmarks, /users, /groups or "
                            "/authorizations"));
    } else {
      identify(node() != nullptr ? &OadaPeer::freshen : &OadaPeer::carry_out);
    }
  }

  void identify(void (OadaPeer::*next)()) {
    with_lease(message_.request.bearer_token(), [this, next](const Status& valid) {
      if (!valid) {
        answer(error_response(valid.error()));
        return;
      }
      if (is_for_leader(routes::oada_resources, message_.request)) {
        ask_leader();
        return;
      }
      (this->*next)();
    });
  }

  void freshen() {
    // A watch may resume from a rev that another node gave it.
    const Result<Freshness> wanted =
        message_.kind == OadaMessage::Kind::watch
            ? Freshness{.catches_up = true, .insists = false}
            : freshness_of(routes::oada_resources, message_.request, node()->revision());
    if (!wanted) {
      answer(error_response(wanted.error()));
      return;
    }
    if (wanted->is_met()) {
      carry_out();
      return;
    }
    await(*wanted, [this](const Status& reached) {
      if (!reached) {
        answer(error_response(reached.error()));
        return;
      }
      identify(&OadaPeer::carry_out);
    });
  }

  void ask_leader() {
    net::OutboundRequest request = forwarded(message_.request);
    std::erase_if(request.headers, [](const net::Header& each) {
      return equals_ignoring_case(each.name, "Accept-Encoding");
    });
    request.headers.push_back({std::string(socket_header), "yes"});
    forward(std::move(request), message_.request.target(), "-",
            [this](Response response) { conclude(std::move(response)); });
  }

  void carry_out() {
    message_.request.lease = lease_.get();
    routes::Plan plan = routes::plan(routes::oada_resources, message_.request, settings_);
    auto* call = std::get_if<routes::Call>(&plan);
    if (call == nullptr) {
      answer(std::get<Response>(std::move(plan)));
      return;
    }
    resolve(actors::Perform{std::move(call->task), request_context()},
            [this, reply = std::move(call->reply)](actors::Answer& outcome) {
              if (needs_leader(outcome, message_.request)) {
                ask_leader();
                return;
              }
              conclude(reply(outcome));
            });
  }

  void conclude(Response response) {
    if (message_.request.method == "GET" && response.headers.find("Content-Disposition")) {
      answer(error_response(400, "Binary resources are read over HTTP only"));
    } else if (message_.kind == OadaMessage::Kind::watch && !response.is_error()) {
      begin_watch(std::move(response));
    } else {
      answer(std::move(response));
    }
  }

  void tell(std::string_view id, const Request& request, Response response) {
    routes::finish(routes::oada_resources, request, response);
    socket_->send(reply_message(id, response, !request.is_head() || response.is_error()));
  }

  void answer(Response response) {
    tell(message_.id, message_.request, std::move(response));
    message_ = {};
    busy_ = false;
    if (server_is_stopping()) wind_down();
    go_on();
  }

  void on_progress() override {
    if (socket_->unsent() > 0) last_sign_of_life_ = clock().instant();
    go_on();
  }

  void go_on() {
    if (is_closed() || server_is_stopping() || socket_->unsent() > high_water_bytes) return;
    if (!busy_) socket_->await_message();
    while (!fetching_ && !due_.empty()) {
      const WatchRef watch = due_.front().lock();
      due_.pop_front();
      if (watch) deliver(watch);
    }
  }

  // Watches.

  static streams::View view_of(const std::string& resource) {
    return {{{oada::head_path(resource)}}, streams::Depth::one, streams::Ids::revision, {}};
  }

  void begin_watch(Response response) {
    std::optional<oada::Watch> start = start_of_watch(message_.request, response);
    end_watch(message_.id);
    if (!start || watches_.size() == max_watches) {
      answer(error_response(
          400, start ? "This socket has too many watches" : "A list cannot be watched"));
      return;
    }
    const auto watch = std::make_shared<Watch>(
        Watch{message_.id, lease_, std::make_shared<oada::Watch>(std::move(*start))});
    const streams::View view = view_of(watch->progress->id);
    watches_[message_.id] = watch;
    std::set<Watch*>& fellows = by_topic_[streams::topic_of(view.anchor())][watch->progress->id];
    fellows.insert(watch.get());
    // Looking once before the reply lets a rev that history has lost be a refusal.
    auto look = [this, watch, response = std::move(response)]() mutable {
      const auto trial = std::make_shared<oada::Watch>(*watch->progress);
      fetch({.lease = watch->lease, .progress = trial},
            [this, watch, response = std::move(response)](const actors::Answer& found) mutable {
              if (!found) end_watch(watch->request_id);
              response.status = 200;
              answer(found ? std::move(response) : error_response(found.error()));
              if (!found) return;
              socket_->ping(watch->awaited_pong = ++pings_);
              gated_.push_back(watch);
            });
    };
    if (fellows.size() > 1) {
      look();
      return;
    }
    ask<Result<streams::Opening>>(services().publisher, actors::Watch{{view}, self_},
                                  [look](const Result<streams::Opening>&) mutable { look(); });
  }

  void end_watch(const std::string& request_id) {
    const auto ended = watches_.extract(request_id);
    if (!ended) return;
    const std::string& resource = ended.mapped()->progress->id;
    const streams::View view = view_of(resource);
    const auto topic = by_topic_.find(streams::topic_of(view.anchor()));
    topic->second[resource].erase(ended.mapped().get());
    if (!topic->second[resource].empty()) return;
    topic->second.erase(resource);
    if (topic->second.empty()) by_topic_.erase(topic);
    send(services().publisher, actors::Unwatch{view, self_});
  }

  void on_pong(std::uint64_t number) override {
    last_sign_of_life_ = clock().instant();
    for (; !gated_.empty(); gated_.pop_front()) {
      const WatchRef watch = gated_.front().lock();
      if (watch && watch->awaited_pong > number) break;
      due_.push_back(watch);
    }
    // Not from inside the read that brought the pong.
    home().loop().post([this, alive = self_] { go_on(); });
  }

  void on_frames(const streams::Frames& frames) override {
    const auto topic = by_topic_.find(frames.topic);
    if (topic == by_topic_.end()) return;
    for (const auto& [resource, fellows] : topic->second) {
      for (Watch* watch : fellows) make_due(*watch);
    }
    go_on();
  }

  void make_due(Watch& watch) {
    if (!std::exchange(watch.is_due, true)) due_.push_back(watches_.at(watch.request_id));
  }

  // A watch whose token has ended learns so at its next delivery, which need not wait for news.
  void end_outdated_watches() {
    const std::size_t due_before = due_.size();
    for (const auto& [id, watch] : watches_) {
      if (!is_valid(watch->lease)) make_due(*watch);
    }
    if (due_.size() > due_before) go_on();
  }

  template <class Then>
  void fetch(const Watch& watch, Then then) {
    const oada::Identity identity{watch.lease->user(), watch.lease->grant()};
    resolve(actors::Perform{oada::task_for(identity, watch.progress), request_context()},
            std::move(then));
  }

  void deliver(const WatchRef& watch) {
    watch->is_due = false;
    fetching_ = true;
    fetch(*watch, [this, weak = std::weak_ptr(watch)](const actors::Answer& found) {
      fetching_ = false;
      const WatchRef still = weak.lock();
      if (still && found && is_valid(still->lease)) {
        for (const std::string& changes : std::exchange(still->progress->changes, {})) {
          socket_->send(change_message(still->request_id, still->progress->id, changes));
        }
        if (still->progress->has_more) make_due(*still);
      } else if (still) {
        tell(still->request_id, {},
             error_response(found ? accounts::invalid_token() : found.error()));
        end_watch(still->request_id);
      }
      go_on();
    });
  }

  // The end.

  void on_closed() override { note_closed(); }

  void let_go() override {
    while (!watches_.empty()) end_watch(std::string(watches_.begin()->first));
    socket_.reset();
  }

  Settings settings_;
  std::shared_ptr<WebSocket> socket_;
  OadaMessage message_;  // While it is unanswered.
  bool busy_ = false;

  std::map<std::string, WatchRef> watches_;  // By the id of their request.
  std::map<std::size_t, std::map<std::string, std::set<Watch*>>> by_topic_;  // Then by resource.
  std::deque<std::weak_ptr<Watch>> gated_;
  std::deque<std::weak_ptr<Watch>> due_;
  bool fetching_ = false;

  std::uint64_t pings_ = 0;
  Clock::Instant last_ping_;
  Clock::Instant last_sign_of_life_;
};

}  // namespace

void spawn_oada_peer(Connections& owner, std::shared_ptr<Socket> socket, const Request& upgrade) {
  Peer::spawn_in<OadaPeer>(owner).start(std::move(socket), upgrade);
}

}  // namespace owl::http
