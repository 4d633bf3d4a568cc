#pragma once

namespace owl {

// Marks a scope in which a thread sleeps until another has finished. The worker pool runs a spare
// thread meanwhile, as Java's ForkJoinPool does for a ManagedBlocker.
class BlockingWait {
 public:
  class Observer {
   public:
    virtual void on_sleep() = 0;
    virtual void on_wake() = 0;

   protected:
    ~Observer() = default;
  };

  // The observer hears of all later waits of this thread.
  static void observe(Observer& observer) { observer_ = &observer; }

  BlockingWait() {
    if (observer_ != nullptr) observer_->on_sleep();
  }
  ~BlockingWait() {
    if (observer_ != nullptr) observer_->on_wake();
  }
  BlockingWait(const BlockingWait&) = delete;
  BlockingWait& operator=(const BlockingWait&) = delete;

 private:
  static inline thread_local Observer* observer_ = nullptr;
};

}  // namespace owl
