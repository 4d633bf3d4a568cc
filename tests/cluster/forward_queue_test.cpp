#include "storage/cluster/forward_queue.hpp"

#include <string>
#include <vector>

#include <gmock/gmock.h>

namespace owl::cluster {
namespace {

using ::testing::ElementsAre;

struct ForwardQueueTest : ::testing::Test {
  static constexpr std::size_t alice = 1;
  static constexpr std::size_t bob = 2;
  static constexpr std::size_t large = 15'000'000;

  bool submit(const std::string& name, const ForwardQueue::Write& write) {
    return queue.submit(write, [this, name] { started.push_back(name); });
  }

  std::size_t submit_until_full(const ForwardQueue::Write& write) {
    std::size_t accepted = 0;
    while (queue.submit(write, [] {})) ++accepted;
    return accepted;
  }

  ForwardQueue queue;
  std::vector<std::string> started;
};

TEST_F(ForwardQueueTest, ASendersLargeWritesGoOneAtATimeAndHoldNothingElseUp) {
  for (const char* name : {"first", "second", "third"}) submit(name, {alice, large});
  submit("small", {alice, 100});
  submit("bob's", {bob, large});
  queue.finish({alice, 100});
  queue.finish({bob, large});
  EXPECT_THAT(started, ElementsAre("first", "small", "bob's"));

  started.clear();
  queue.finish({alice, large});
  EXPECT_THAT(started, ElementsAre("second"));
}

TEST_F(ForwardQueueTest, SeveralWritesOfAMegabyteShareTheWindow) {
  for (int i = 0; i < 6; ++i) submit("", {alice, ForwardQueue::large_write_bytes});
  EXPECT_EQ(started.size(), ForwardQueue::window_bytes / ForwardQueue::large_write_bytes);
}

TEST_F(ForwardQueueTest, AWriteThatFailsAsItStartsMakesWayForTheNext) {
  const ForwardQueue::Write write{alice, large};
  int failed = 0;
  submit("first", write);
  for (int i = 0; i < 3; ++i) {
    queue.submit(write, [&] {
      ++failed;
      queue.finish(write);
    });
  }
  queue.finish(write);
  EXPECT_EQ(failed, 3);
  submit("later", write);
  EXPECT_THAT(started, ElementsAre("first", "later"));
}

TEST_F(ForwardQueueTest, OneSenderFillsAQuarterAtMost) {
  constexpr std::size_t quarter = ForwardQueue::most_bytes / 4;
  EXPECT_EQ(submit_until_full({alice, 0}), quarter / ForwardQueue::least_charge);
  for (const std::size_t sender : {2, 3, 4}) EXPECT_EQ(submit_until_full({sender, quarter / 2}), 2);
  EXPECT_FALSE(submit("refused", {5, 0}));
  queue.finish({alice, 0});
  EXPECT_TRUE(submit("accepted", {5, 0}));
  EXPECT_THAT(started, ElementsAre("accepted"));
}

TEST_F(ForwardQueueTest, NothingStartsOnceItIsCleared) {
  for (const char* name : {"first", "second"}) submit(name, {alice, large});
  queue.clear();
  queue.finish({alice, large});
  EXPECT_THAT(started, ElementsAre("first"));
}

}  // namespace
}  // namespace owl::cluster
