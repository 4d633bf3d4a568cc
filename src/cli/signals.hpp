#pragma once

#include <chrono>
#include <cstdint>

namespace owl::cli {

enum class Signal : std::uint8_t {
  none,
  report,  // SIGUSR1
  reload,  // SIGHUP
  stop,    // SIGINT or SIGTERM
  halt,    // From within: the server cannot go on as it is.
};

// From now on those signals are kept for `wait_for_signal`, whichever thread they reach.
void catch_signals();

// Any thread may, once signals are caught.
void raise(Signal signal);

// Returns Signal::none at the deadline.
Signal wait_for_signal(std::chrono::steady_clock::time_point deadline);

}  // namespace owl::cli
