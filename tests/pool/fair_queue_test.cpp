#include "actors/runtime/fair_queue.hpp"

#include <map>
#include <string>

#include <gtest/gtest.h>

namespace owl::actors {
namespace {

using namespace std::chrono_literals;

void push_jobs(FairQueue& queue, const std::string& user, int count) {
  for (int job = 0; job < count; ++job) queue.push(user, [] {});
}

// Empty if no job can start.
std::string start_next(FairQueue& queue) {
  const std::optional<FairQueue::Started> started = queue.start_next();
  if (!started) return "";
  started->job();
  return started->user;
}

// Runs jobs one at a time, and returns their users in order. Each user's jobs have one cost.
std::string run_jobs(FairQueue& queue, int count,
                     const std::map<std::string, std::chrono::milliseconds>& costs) {
  std::string order;
  for (int job = 0; job < count; ++job) {
    const std::string user = start_next(queue);
    queue.finish(user, costs.at(user));
    order += user;
  }
  return order;
}

TEST(FairQueue, RunsOneUsersJobsInOrder) {
  FairQueue queue(1);
  std::string order;
  for (const char name : {'x', 'y', 'z'}) queue.push("a", [&order, name] { order += name; });
  run_jobs(queue, 3, {{"a", 1ms}});
  EXPECT_EQ(order, "xyz");
  EXPECT_EQ(queue.waiting(), 0);
  EXPECT_FALSE(queue.can_start());
}

TEST(FairQueue, LetsANewcomerPassALongQueue) {
  FairQueue queue(1);
  push_jobs(queue, "a", 100);
  run_jobs(queue, 10, {{"a", 1ms}});
  push_jobs(queue, "b", 1);
  EXPECT_EQ(start_next(queue), "b");
}

TEST(FairQueue, SharesByProcessorTimeAndNotByJobs) {
  FairQueue queue(1);
  push_jobs(queue, "a", 100);
  push_jobs(queue, "b", 100);
  EXPECT_EQ(run_jobs(queue, 12, {{"a", 5ms}, {"b", 1ms}}), "abbbbbabbbbb");
}

TEST(FairQueue, GivesNoCreditForIdling) {
  FairQueue queue(1);
  push_jobs(queue, "a", 100);
  run_jobs(queue, 50, {{"a", 1ms}});
  push_jobs(queue, "b", 100);
  EXPECT_EQ(run_jobs(queue, 6, {{"a", 1ms}, {"b", 1ms}}), "bababa");
}

TEST(FairQueue, RemembersTheDebtOfAUserWhoPausesBetweenJobs) {
  FairQueue queue(1);
  push_jobs(queue, "a", 1);
  run_jobs(queue, 1, {{"a", 3ms}});
  push_jobs(queue, "a", 1);
  push_jobs(queue, "b", 3);
  EXPECT_EQ(run_jobs(queue, 4, {{"a", 3ms}, {"b", 1ms}}), "bbba");
}

TEST(FairQueue, LimitsTheRunningJobsOfOneUser) {
  FairQueue queue(2);
  push_jobs(queue, "a", 3);
  EXPECT_EQ(start_next(queue), "a");
  EXPECT_EQ(start_next(queue), "a");
  EXPECT_EQ(start_next(queue), "");
  push_jobs(queue, "b", 1);
  EXPECT_EQ(start_next(queue), "b");
  queue.finish("a", 1ms);
  EXPECT_EQ(start_next(queue), "a");
}

}  // namespace
}  // namespace owl::actors
