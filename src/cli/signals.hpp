#pragma once

#include <chrono>
#include <cstdint>

namespace owl::cli {

enum class Signal : std::uint8_t {
  none,
  report,  // SIGUSR1
  reload,  // SIGHUP
  stop,    // SIGINT or SIGTERM
  halt,    // Raised by the server itself, when it must shut down or start again.
};

// From now on SIGHUP and SIGUSR1 stay pending until they are taken, whichever thread receives them.
// Several of one kind count as one. Call this before the other functions here.
void hold_signals();

// The same for SIGINT and SIGTERM. Until this is called they end the process at once, since a long
// recovery does not check for signals.
void catch_stop_signals();

// Any thread may call it.
void raise(Signal signal);

// Clears the signal, and returns whether it was pending.
bool take_signal(Signal signal);

// Takes the most urgent signal. Returns Signal::none at the deadline.
Signal wait_for_signal(std::chrono::steady_clock::time_point deadline);

// Waits while no server is running. It discards a halt, and leaves a reload or a report pending.
bool is_stopped_within(std::chrono::milliseconds time);

}  // namespace owl::cli
