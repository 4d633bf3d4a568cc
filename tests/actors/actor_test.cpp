#include "actors/runtime/actor.hpp"

#include <atomic>
#include <chrono>
#include <future>
#include <memory>
#include <thread>

#include <caf/send.hpp>
#include <gtest/gtest.h>

#include "actors/messages.hpp"

namespace owl::actors {
namespace {

// Makes one thread wait for another, and gives ThreadSanitizer no ordering between them.
class Signal {
 public:
  void raise() { raised_.store(true, std::memory_order_relaxed); }
  void wait() const {
    while (!raised_.load(std::memory_order_relaxed)) std::this_thread::yield();
  }

 private:
  std::atomic<bool> raised_ = false;
};

using QuitterHandle = caf::typed_actor<caf::reacts_to<Stop>, caf::reacts_to<Await>>;

class Quitter final : public Actor<QuitterHandle> {
 public:
  Quitter(caf::actor_config& config, Home& home, Signal& stopping, Signal& may_quit)
      : Actor(config, home, Kind::journal), stopping_(stopping), may_quit_(may_quit) {}

  behavior_type make_behavior() override {
    return {
        [this](Stop) {
          stopping_.raise();
          may_quit_.wait();
          quit();
        },
        [](const Await& /*late*/) { ADD_FAILURE() << "A message was handled after quit()."; },
    };
  }

 private:
  Signal& stopping_;
  Signal& may_quit_;
};

TEST(Actor, FreesAMessageThatArrivesAsItQuits) {
  Signal stopping;
  Signal may_quit;
  Metrics metrics(1);
  Runtime runtime(1, metrics);
  const QuitterHandle quitter = spawn<Quitter>(runtime.home(0), stopping, may_quit);
  auto answer = std::make_shared<std::promise<Answer>>();
  const std::future<Answer> answered = answer->get_future();

  caf::anon_send(quitter, Stop{});
  stopping.wait();
  caf::anon_send(quitter, Await{.provisional = {}, .answer = std::move(answer)});
  may_quit.raise();

  // Freeing the message breaks its promise, which ends the wait.
  EXPECT_EQ(answered.wait_for(std::chrono::minutes(1)), std::future_status::ready);
}

}  // namespace
}  // namespace owl::actors
