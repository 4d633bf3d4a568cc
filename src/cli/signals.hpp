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

// From now on SIGHUP and SIGUSR1 are held until they are taken, whichever thread they reach.
// Several of one kind count as one. Call it before all that follows.
void hold_signals();

// The same for SIGINT and SIGTERM. Until then they end the process at once, as a long recovery
// looks for no signal.
void catch_stop_signals();

// Any thread may.
void raise(Signal signal);

// Takes the signal, and returns whether it was held.
bool take_signal(Signal signal);

// Takes the most urgent signal. Returns Signal::none at the deadline.
Signal wait_for_signal(std::chrono::steady_clock::time_point deadline);

// The wait for when no server runs: it drops a halt, and leaves a reload or a report held.
bool is_stopped_within(std::chrono::milliseconds time);

}  // namespace owl::cli
