#include "cli/signals.hpp"

#include <csignal>

#include <gtest/gtest.h>

namespace owl::cli {
namespace {

TEST(Signals, AreHeldWhileNoServerRuns) {
  hold_signals();
  for (const int number : {SIGUSR1, SIGHUP, SIGHUP}) std::raise(number);
  raise(Signal::halt);
  EXPECT_FALSE(is_stopped_within({}));
  raise(Signal::stop);
  EXPECT_TRUE(is_stopped_within({}));
  for (const Signal expected : {Signal::reload, Signal::report, Signal::none})
    EXPECT_EQ(wait_for_signal(std::chrono::steady_clock::now()), expected);
}

}  // namespace
}  // namespace owl::cli
