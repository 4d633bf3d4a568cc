#include "cli/signals.hpp"

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <climits>
#include <csignal>
#include <initializer_list>
#include <system_error>

#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

namespace owl::cli {
namespace {

// A handler may do little more than change a lock-free atomic and write to a descriptor.
std::atomic<unsigned> held_signals;
std::atomic<int> wakeup_descriptor;

unsigned bit_of(Signal signal) {
  return 1U << static_cast<unsigned>(signal);
}

void forward(int number) {
  Signal signal = number == SIGUSR1 ? Signal::report : Signal::stop;
  if (number == SIGHUP) signal = Signal::reload;
  raise(signal);
}

void forward_all(std::initializer_list<int> numbers) {
  struct sigaction action{};
  action.sa_handler = forward;
  action.sa_flags = SA_RESTART;
  for (const int number : numbers) sigaction(number, &action, nullptr);
}

// Takes the first of the `wanted` signals that is pending.
Signal wait_for_any(std::initializer_list<Signal> wanted,
                    std::chrono::steady_clock::time_point deadline) {
  for (;;) {
    eventfd_t wakeups = 0;
    eventfd_read(wakeup_descriptor, &wakeups);
    for (const Signal signal : wanted)
      if (take_signal(signal)) return signal;
    const auto left =
        std::chrono::ceil<std::chrono::milliseconds>(deadline - std::chrono::steady_clock::now());
    if (left.count() <= 0) return Signal::none;
    pollfd readable{.fd = wakeup_descriptor, .events = POLLIN};
    poll(&readable, 1, static_cast<int>(std::min<std::int64_t>(left.count(), INT_MAX)));
  }
}

}  // namespace

void hold_signals() {
  wakeup_descriptor = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
  if (wakeup_descriptor < 0)
    throw std::system_error(errno, std::generic_category(), "Cannot prepare for signals");
  forward_all({SIGHUP, SIGUSR1});
}

void catch_stop_signals() {
  forward_all({SIGINT, SIGTERM});
}

void raise(Signal signal) {
  const int saved = errno;
  held_signals |= bit_of(signal);
  const eventfd_t one = 1;
  [[maybe_unused]] const ssize_t written = write(wakeup_descriptor, &one, sizeof one);
  errno = saved;
}

bool take_signal(Signal signal) {
  return (held_signals.fetch_and(~bit_of(signal)) & bit_of(signal)) != 0;
}

Signal wait_for_signal(std::chrono::steady_clock::time_point deadline) {
  return wait_for_any({Signal::stop, Signal::halt, Signal::reload, Signal::report}, deadline);
}

bool is_stopped_within(std::chrono::milliseconds time) {
  return wait_for_any({Signal::stop, Signal::halt}, std::chrono::steady_clock::now() + time) ==
         Signal::stop;
}

}  // namespace owl::cli
