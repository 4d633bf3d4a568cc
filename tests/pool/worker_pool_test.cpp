#include "actors/runtime/worker_pool.hpp"

#include <atomic>
#include <memory>

#include <gtest/gtest.h>

#include "tests/support/eventually.hpp"

namespace owl::actors {
namespace {

using testing::eventually;

class Pool : public ::testing::Test {
 public:
  void TearDown() override { release(); }

  void submit_held(const std::string& user) {
    pool.submit(user, [this] {
      ++started;
      is_released.wait(false);
    });
  }
  void release() {
    is_released = true;
    is_released.notify_all();
  }
  KindReport report() const { return metrics.report(Kind::worker); }

  std::atomic<int> started = 0;
  std::atomic<bool> is_released = false;
  Metrics metrics{1};
  WorkerPool pool{2, metrics.meter(0, Kind::worker)};
};

TEST_F(Pool, ServesABystanderWhileAnotherUsersJobsNeverEnd) {
  for (int job = 0; job < 100; ++job) submit_held("greedy");
  ASSERT_TRUE(eventually([&] { return started == 2; }));

  pool.submit("bystander", [] {});

  EXPECT_TRUE(eventually([&] { return report().messages == 1; }));
  EXPECT_EQ(started, 2);
  release();
  EXPECT_TRUE(eventually([&] { return started == 100; }));
}

TEST_F(Pool, ServesABystanderWhileMoreJobsSleepThanItHasThreads) {
  for (int user = 0; user < 20; ++user) {
    pool.submit(std::to_string(user), [this] {
      const BlockingWait sleeping;
      ++started;
      is_released.wait(false);
    });
  }
  ASSERT_TRUE(eventually([&] { return started == 20; }));
  pool.submit("bystander", [] {});
  EXPECT_TRUE(eventually([&] { return report().messages == 1; }));
}

TEST_F(Pool, MetersItsThreadsJobsAndQueue) {
  for (int job = 0; job < 10; ++job) submit_held("alice");
  release();
  ASSERT_TRUE(eventually([&] { return report().messages == 10; }));
  EXPECT_GE(report().mailbox_max, 8);
  EXPECT_EQ(report().alive, 8);
  pool.stop();
  EXPECT_EQ(report().alive, 0);
}

TEST_F(Pool, LetsGoOfJobsThatComeAfterItHasStopped) {
  pool.stop();
  const auto held = std::make_shared<int>();
  pool.submit("alice", [held] { ADD_FAILURE() << "A job ran after the pool had stopped."; });
  EXPECT_EQ(held.use_count(), 1);
}

}  // namespace
}  // namespace owl::actors
