#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <exception>
#include <string>
#include <utility>

#include <caf/actor_system.hpp>
#include <caf/typed_event_based_actor.hpp>
#include <caf/typed_response_promise.hpp>

#include "actors/runtime/runtime.hpp"

#ifdef __SANITIZE_THREAD__
#include <sanitizer/tsan_interface.h>
#endif

namespace owl::actors {

// The base of our actors: a typed CAF actor that stays on its home loop and meters its messages.
template <class Handle>
class Actor : public Handle::base {
 public:
  using Base = typename Handle::base;

  Actor(caf::actor_config& config, Home& home, Kind kind)
      : Base(config), home_(home), meter_(home.meter(kind)) {
    ++meter_.spawned;
    // An exception here is a bug. It is safer to end the process than to serve on without the
    // actor.
    this->set_exception_handler(
        [](const std::exception_ptr& /*thrown*/) -> caf::error { std::terminate(); });
  }

  void enqueue(caf::mailbox_element_ptr message, caf::execution_unit* /*sender*/) override {
    ++waiting_;
#ifdef __SANITIZE_THREAD__
    __tsan_release(static_cast<caf::memory_managed*>(message.get()));  // See tsan_ordering.cpp.
#endif
    Base::enqueue(std::move(message), &home_);
  }

  caf::invoke_message_result consume(caf::mailbox_element& message) override {
    const std::size_t mailbox = waiting_--;
    message_start_ = std::chrono::steady_clock::now();
    const caf::invoke_message_result result = Base::consume(message);
    if (mailbox == 1 || ++handled_in_burst_ == longest_burst) {
      handled_in_burst_ = 0;
      after_burst();
    }
    meter_.record(std::chrono::steady_clock::now() - message_start_, mailbox);
    return result;
  }

  void on_exit() override { ++meter_.exited; }

 protected:
  Home& home() const { return home_; }
  Handle handle() { return caf::actor_cast<Handle>(this); }

  // Runs when the mailbox is empty, and after every `longest_burst` messages if it never is. Work
  // that is deferred to here is shared by a whole burst of messages, and a lone message is not
  // delayed.
  virtual void after_burst() {}

  // When the message that is being handled was taken from the mailbox.
  std::chrono::steady_clock::time_point message_start() const { return message_start_; }

  // Runs `work` on another loop, and then `then(result)` at home, between two messages.
  template <class Work, class Then>
  void offload(EventLoop& other, Work work, Then then) {
    other.post(round_trip(std::move(work), std::move(then)));
  }

  // The same on a worker, whose time is charged to `user`.
  template <class Work, class Then>
  void offload(const std::string& user, Work work, Then then) {
    home_.workers().submit(user, round_trip(std::move(work), std::move(then)));
  }

 private:
  static constexpr std::size_t longest_burst = 256;

  template <class Work, class Then>
  auto round_trip(Work work, Then then) {
    return [this, alive = handle(), work = std::move(work), then = std::move(then)]() mutable {
      home_.loop().post([alive = std::move(alive), then = std::move(then),
                         result = work()]() mutable { then(std::move(result)); });
    };
  }

  Home& home_;
  Meter& meter_;
  std::atomic<std::size_t> waiting_ = 0;
  std::size_t handled_in_burst_ = 0;
  std::chrono::steady_clock::time_point message_start_;
};

// The actor first runs when it gets its first message.
template <class Implementation, class... Arguments>
auto spawn(Home& home, Arguments&&... arguments) {
  return home.system().spawn<Implementation, caf::lazy_init>(home,
                                                             std::forward<Arguments>(arguments)...);
}

}  // namespace owl::actors
