#pragma once

#include <cstddef>

namespace owl::actors {

// Backpressure between two stages of the pipeline. The sender asks the receiver to acknowledge
// each time that it has sent a window's worth. It pauses if it fills a second window before the
// first is acknowledged, so the receiver's mailbox never holds much more than two.
class SendWindow {
 public:
  explicit SendWindow(std::size_t size) : size_(size) {}

  void note_sent(std::size_t amount) { unasked_ += amount; }
  void note_acknowledged() { is_awaiting_ = false; }

  // If it returns true, the sender must ask for an acknowledgement now.
  bool take_request() {
    if (is_awaiting_ || unasked_ < size_) return false;
    unasked_ = 0;
    is_awaiting_ = true;
    return true;
  }

  bool is_full() const { return is_awaiting_ && unasked_ >= size_; }

 private:
  std::size_t size_;
  std::size_t unasked_ = 0;  // Sent since the last request.
  bool is_awaiting_ = false;
};

}  // namespace owl::actors
