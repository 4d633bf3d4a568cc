#include "http/websocket/oada/connection.hpp"

#include "http/connection/request_pipeline.hpp"
#include "http/websocket/oada/messages.hpp"
#include "http/websocket/oada/watches.hpp"
#include "http/websocket/websocket.hpp"

namespace owl::http {
namespace {

// What a message may have around its data.
constexpr std::size_t max_envelope_bytes = 128 << 10;
// With more than this unsent, the connection takes no request and fetches no change.
constexpr std::size_t high_water_bytes = 256 << 10;
constexpr std::chrono::seconds ping_period{30};
constexpr std::chrono::seconds silence_limit{120};

// OADA over one WebSocket. Each message becomes a Request, and they take the pipeline one by one.
class OadaConnection final : public ConnectionActor,
                             private WebSocket::Observer,
                             private RequestPipeline::Client {
 public:
  using ConnectionActor::ConnectionActor;

  void start(std::shared_ptr<Socket> socket, const Request& upgrade) {
    last_sign_of_life_ = last_ping_ = clock().instant();
    socket_ = WebSocket::accept(home().loop(), std::move(socket), upgrade, *this,
                                settings().max_body_bytes + max_envelope_bytes);
    pipeline_.take_address_from(upgrade);
    watches_.emplace(*this, *socket_, [this] { go_on(); });
    if (server_is_stopping()) close();
  }

  void check_time(Clock::Instant now) override {
    if (is_working() || state_ == State::paused) {
      socket_->watch_for_departure();
    } else if (now >= last_sign_of_life_ + silence_limit) {
      close();
    }
    if (is_closed()) return;
    pipeline_.memory().check_pace(is_working() ? std::nullopt : socket_->awaited_transfer(), now);
    if (watches_->note_ended_tokens()) go_on();
    if (now < last_ping_ + ping_period) return;
    last_ping_ = now;
    watches_->ping();
  }

  void wind_down() override {
    if (!is_working()) socket_->say_goodbye();
  }

  void close() override { socket_->close(); }

 private:
  enum class State : std::uint8_t {
    reading,
    paused,  // Until there is memory for more of the message.
    working,
    flushing,
  };

  bool is_working() const { return state_ == State::working; }

  // From the socket.

  void on_large_message(std::size_t bytes) override {
    state_ = State::paused;
    pipeline_.reserve_for_reading(bytes, [this] {
      state_ = State::reading;
      last_sign_of_life_ = clock().instant();
      socket_->resume_message();
    });
  }

  void on_message(std::string text) override {
    state_ = State::working;
    last_sign_of_life_ = clock().instant();
    if (text.size() <= small_body_bytes) {
      take_message(OadaMessage::parse(text));
      return;
    }
    large_text_ = std::move(text);
    pipeline_.reserve_for_parsing(large_text_, [this] {
      const auto parsed = std::make_shared<OadaMessage>();
      pipeline_.memory().offload(
          [parsed, whole = share(std::move(large_text_))]() mutable {
            *parsed = OadaMessage::parse(*std::exchange(whole, nullptr));
          },
          [this, parsed] { take_message(std::move(*parsed)); });
    });
  }

  void on_pong(std::uint64_t number) override {
    last_sign_of_life_ = clock().instant();
    watches_->note_pong(number);
    // Beast is still inside the read that brought the pong.
    home().loop().post([this, alive = self()] { go_on(); });
  }

  void on_progress() override {
    if (socket_->unsent() > 0) last_sign_of_life_ = clock().instant();
    go_on();
  }

  void on_closed() override {
    note_closed();
    pipeline_.cancel();
    watches_->cancel();
  }

  // From message to reply.

  void take_message(OadaMessage message) {
    message_ = std::move(message);
    Request& request = message_.request;
    if (!message_.status) {
      pipeline_.answer_with(request, error_response(message_.status.error()));
    } else if (message_.kind == OadaMessage::Kind::ping) {
      pipeline_.answer_with(request, {.status = 204});
    } else if (message_.kind == OadaMessage::Kind::unwatch) {
      watches_->end(message_.id);
      pipeline_.answer_with(request, {});
    } else if (!routes::oada_resources.matches(request)) {
      pipeline_.answer_with(request, error_response(404,
                                                    "A path starts with /resources, /bookmarks, "
                                                    "/users, /groups or /authorizations"));
    } else {
      // A watch may resume from a rev that another node gave it.
      request.may_be_ahead = message_.kind == OadaMessage::Kind::watch;
      pipeline_.run(request);
    }
  }

  void respond(Response response) override {
    if (message_.request.method == "GET" && response.headers.find("Content-Disposition")) {
      reply(error_response(400, "Binary resources are read over HTTP only"));
    } else if (message_.kind == OadaMessage::Kind::watch && !response.is_error()) {
      begin_watch(std::move(response));
    } else {
      reply(std::move(response));
    }
  }

  void begin_watch(Response response) {
    std::optional<oada::Watch> start = start_of_watch(message_.request, response);
    watches_->end(message_.id);
    if (!start || watches_->is_full()) {
      reply(error_response(
          400, start ? "This socket has too many watches" : "A list cannot be watched"));
      return;
    }
    Result<shares::Share::StreamSlot> slot = pipeline_.take_stream_slot();
    if (!slot) {
      reply(error_response(slot.error()));
      return;
    }
    response.status = 200;
    watches_->begin(
        message_.id, pipeline_.authenticator().lease(), std::move(*slot), std::move(*start),
        [this, shared = std::make_shared<Response>(std::move(response))](const Status& begun) {
          reply(begun ? std::move(*shared) : error_response(begun.error()));
        });
  }

  void reply(Response response) {
    const bool is_head = pipeline_.finish(response).is_head();
    pipeline_.stop_timer();
    socket_->send(reply_message(message_.id, response, !is_head || response.is_error()));
    message_ = {};
    state_ = State::flushing;
    if (server_is_stopping()) wind_down();
    go_on();
  }

  std::string remote_address() const override { return socket_->remote_address(); }

  // From the mailbox.

  void on_frames(const streams::Frames& frames) override {
    if (is_closed()) return;
    watches_->note_change(frames.topic);
    go_on();
  }

  void release_resources() override {
    watches_->end_all();
    watches_.reset();
    socket_.reset();
  }

  // Takes on more work, if the client is reading what it is sent.
  void go_on() {
    if (is_closed() || server_is_stopping() || socket_->unsent() > high_water_bytes) return;
    if (state_ == State::flushing) {
      state_ = State::reading;
      pipeline_.end_exchange();
      socket_->await_message();
    }
    watches_->deliver();
  }

  std::shared_ptr<WebSocket> socket_;
  RequestPipeline pipeline_{*this, *this, &routes::oada_resources};
  std::optional<OadaWatches> watches_;  // Set together with the socket.

  State state_ = State::reading;
  std::string large_text_;  // While it waits for the memory to be parsed.
  OadaMessage message_;     // While it is unanswered.
  Clock::Instant last_ping_;
  Clock::Instant last_sign_of_life_;
};

}  // namespace

void spawn_oada_connection(Connections& owner, std::shared_ptr<Socket> socket,
                           const Request& upgrade) {
  ConnectionActor::spawn_in<OadaConnection>(owner).start(std::move(socket), upgrade);
}

}  // namespace owl::http
