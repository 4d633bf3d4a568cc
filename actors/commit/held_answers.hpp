#pragma once

#include <cstddef>
#include <future>
#include <memory>
#include <vector>

#include <caf/typed_response_promise.hpp>

#include "actors/messages.hpp"

namespace owl::actors {

// Answers that wait until their commits have been published or have failed. A connection or a
// thread has at most one here, which bounds them.
// Thread safety: the publisher owns it.
class HeldAnswers {
 public:
  using ActorPromise = caf::typed_response_promise<Answer>;
  using ThreadPromise = std::shared_ptr<std::promise<Answer>>;

  void hold(ops::Provisional&& provisional, const ActorPromise& promise) {
    held_.push_back({std::move(provisional), promise, nullptr});
  }
  void hold(ops::Provisional&& provisional, ThreadPromise promise) {
    held_.push_back({std::move(provisional), {}, std::move(promise)});
  }

  // Gives out those whose commits have met their fate.
  void release_settled() {
    std::erase_if(held_, [](Held& held) {
      auto& [result, receipt] = held.provisional;
      if (!receipt.is_settled()) return false;
      if (std::optional<Error> failure = receipt.storage_error()) result = std::move(*failure);
      if (held.to_thread) {
        held.to_thread->set_value(std::move(result));
      } else {
        held.to_actor.deliver(std::move(result));
      }
      return true;
    });
  }

  // Breaks every promise.
  void clear() { held_.clear(); }
  std::size_t size() const { return held_.size(); }

 private:
  struct Held {
    ops::Provisional provisional;
    ActorPromise to_actor;
    ThreadPromise to_thread;  // If it is set, the other is not.
  };

  std::vector<Held> held_;
};

}  // namespace owl::actors
