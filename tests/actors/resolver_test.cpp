#include <atomic>
#include <chrono>
#include <memory>

#include <caf/send.hpp>
#include <gtest/gtest.h>

#include "actors/engine.hpp"
#include "actors/loop_services.hpp"
#include "storage/journal/memory_journal.hpp"
#include "tests/support/eventually.hpp"
#include "tests/support/test_store.hpp"

namespace owl::actors {
namespace {

using testing::eventually;

class Resolving : public ::testing::Test {
 public:
  void TearDown() override { release(); }

  RequestContextRef request_of(const std::string& user) const {
    return std::make_shared<RequestContext>(user, engine.services(0).budget);
  }
  void perform(const RequestContextRef& request, const std::function<void()>& on_worker) const {
    const auto task = [on_worker](const ops::Context& /*context*/) -> ops::Provisional {
      if (!may_block()) return {would_block()};
      on_worker();
      return {};
    };
    caf::anon_send(engine.services(0).resolver, Perform{task, request});
  }
  void release() {
    is_released = true;
    is_released.notify_all();
  }
  std::uint64_t messages(Kind kind) const { return metrics.report(kind).messages; }

  std::atomic<bool> is_released = false;
  std::atomic<int> ran = 0;
  testing::ManualClock clock;
  store::Store store{clock};
  journal::MemoryJournal journal{store.visible_revision()};
  Metrics metrics{1};
  Engine engine{{},     clock, store, journal, {*schema::Schema::compile(json::Object()), 1 << 20},
                metrics};
};

TEST_F(Resolving, GivesWorkThatWouldBlockToAWorkerInItsUsersName) {
  perform(request_of("alice"), [&] { ran += RequestContext::current().user() == "alice" ? 1 : 2; });
  ASSERT_TRUE(eventually([&] { return ran != 0; }));
  EXPECT_EQ(ran, 1);
}

TEST_F(Resolving, DropsAWaitingJobWhoseClientHasLeft) {
  // These take all the workers that one user may have.
  for (int job = 0; job < 2; ++job) perform(request_of("alice"), [&] { is_released.wait(false); });
  const RequestContextRef leaving = request_of("alice");
  perform(leaving, [&] { ran += 10; });
  perform(request_of("alice"), [&] { ran += 1; });
  ASSERT_TRUE(eventually([&] { return messages(Kind::resolver) == 4; }));

  leaving->cancel();
  release();

  ASSERT_TRUE(eventually([&] { return messages(Kind::worker) == 4; }));
  EXPECT_EQ(ran, 1);
}

TEST_F(Resolving, KeepsAUserWhoHeldUpTheLoopOffIt) {
  const auto slow_task = [&](const ops::Context& /*context*/) -> ops::Provisional {
    if (may_block()) {
      ++ran;
      return {};
    }
    const auto end = std::chrono::steady_clock::now() + 10 * LoopQuota::burst;
    while (std::chrono::steady_clock::now() < end) {
    }
    return {};
  };
  for (int task = 0; task < 20; ++task)
    caf::anon_send(engine.services(0).resolver, Perform{slow_task, request_of("alice")});

  // Only the first need run on the loop, but a busy machine may outlast the penalty.
  EXPECT_TRUE(eventually([&] { return ran >= 10; }));
}

TEST_F(Resolving, KeepsAUserWithManyLongJobsOffTheLoopThoughEachSliceIsQuick) {
  const auto first_slice = [&](const ops::Context& /*context*/) -> ops::Provisional {
    if (may_block()) ++ran;
    const auto end = std::chrono::steady_clock::now() + LoopQuota::quick / 2;
    while (std::chrono::steady_clock::now() < end) {
    }
    return {ops::Outcome(ops::Unfinished{})};
  };
  for (int task = 0; task < 400; ++task)
    caf::anon_send(engine.services(0).resolver, Perform{first_slice, request_of("alice")});

  EXPECT_TRUE(eventually([&] { return ran >= 100; }));
}

}  // namespace
}  // namespace owl::actors
