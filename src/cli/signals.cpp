#include "cli/signals.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <climits>
#include <csignal>
#include <system_error>

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

namespace owl::cli {
namespace {

// Writing to a pipe is one of the few things that a handler may do.
std::array<int, 2> signal_pipe;

void forward(int number) {
  Signal signal = number == SIGUSR1 ? Signal::report : Signal::stop;
  if (number == SIGHUP) signal = Signal::reload;
  raise(signal);
}

}  // namespace

void raise(Signal signal) {
  const int saved = errno;
  [[maybe_unused]] const ssize_t written = write(signal_pipe[1], &signal, sizeof signal);
  errno = saved;
}

void catch_signals() {
  if (signal_pipe[1] != 0) return;
  if (pipe2(signal_pipe.data(), O_CLOEXEC | O_NONBLOCK) != 0) {
    throw std::system_error(errno, std::generic_category(), "Cannot make a pipe for signals");
  }
  struct sigaction action{};
  action.sa_handler = forward;
  action.sa_flags = SA_RESTART;
  for (const int number : {SIGINT, SIGTERM, SIGUSR1, SIGHUP}) sigaction(number, &action, nullptr);
}

Signal wait_for_signal(std::chrono::steady_clock::time_point deadline) {
  for (;;) {
    if (Signal signal{}; read(signal_pipe[0], &signal, sizeof signal) > 0) return signal;
    const auto left =
        std::chrono::ceil<std::chrono::milliseconds>(deadline - std::chrono::steady_clock::now());
    if (left.count() <= 0) return Signal::none;
    pollfd readable{.fd = signal_pipe[0], .events = POLLIN};
    poll(&readable, 1, static_cast<int>(std::min<std::int64_t>(left.count(), INT_MAX)));
  }
}

}  // namespace owl::cli
