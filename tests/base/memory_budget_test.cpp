#include "base/memory_budget.hpp"

#include <algorithm>
#include <latch>
#include <memory>
#include <random>
#include <thread>
#include <vector>

#include <gtest/gtest.h>

namespace owl {
namespace {

using Demand = MemoryBudget::Demand;

constexpr std::size_t kib = 1 << 10;
constexpr std::size_t mib = 1 << 20;

// A reservation that knows whether it has been granted.
struct Waiter {
  Waiter(MemoryBudget& budget, std::string_view holder, std::size_t bytes)
      : reservation(budget.reserve(holder, bytes, note_grant())) {}

  MemoryBudget::Granted note_grant() const {
    return [granted = granted] { *granted = true; };
  }
  void grow(std::size_t bytes) {
    *granted = false;
    reservation.grow(bytes, note_grant());
  }
  void release() { reservation = {}; }
  bool is_granted() const { return *granted; }

  std::shared_ptr<bool> granted = std::make_shared<bool>(false);
  MemoryBudget::Reservation reservation;
};

// A quarter is 16 MiB, of which large reservations get 14. Of the whole, they get 56.
struct MemoryBudgetTest : testing::Test {
  Waiter reserve(std::string_view holder, std::size_t bytes) { return {budget, holder, bytes}; }

  std::vector<Waiter> fill() {
    std::vector<Waiter> all;
    for (const char* holder : {"a", "b", "c", "d"}) all.push_back(reserve(holder, 14 * mib));
    return all;
  }

  void TearDown() override {
    EXPECT_EQ(budget.usage().reserved, 0);
    EXPECT_EQ(budget.usage().waiting, 0);
  }

  MemoryBudget budget{64 * mib};
};

TEST_F(MemoryBudgetTest, AHolderWaitsAtItsQuarterAndOthersDoNot) {
  Waiter first = reserve("a", 10 * mib);
  const Waiter second = reserve("a", 10 * mib);
  const Waiter other = reserve("b", 10 * mib);
  EXPECT_TRUE(first.is_granted() && other.is_granted());
  EXPECT_FALSE(second.is_granted());
  EXPECT_EQ(budget.usage().reserved, 20 * mib);
  EXPECT_EQ(budget.usage().waiting, 1);
  first.release();
  EXPECT_TRUE(second.is_granted());
}

TEST_F(MemoryBudgetTest, ASmallReservationFindsRoomInAFullBudget) {
  const std::vector<Waiter> full = fill();
  const Waiter own = reserve("a", mib);
  const Waiter other = reserve("e", mib);
  EXPECT_FALSE(own.is_granted() || other.is_granted());
  for (const char* holder : {"a", "e", "f"}) {
    EXPECT_TRUE(reserve(holder, MemoryBudget::small_bytes).is_granted());
    EXPECT_TRUE(budget.try_reserve(holder, MemoryBudget::small_bytes));
  }
}

TEST_F(MemoryBudgetTest, HoldersTakeTurnsHoweverLongTheirQueues) {
  std::vector<Waiter> full = fill();
  std::vector<Waiter> backlog;
  std::generate_n(std::back_inserter(backlog), 100, [&] { return reserve("a", 14 * mib); });
  const Waiter newcomer = reserve("e", 14 * mib);
  full[0].release();
  backlog[0].release();
  EXPECT_TRUE(newcomer.is_granted());
  EXPECT_FALSE(backlog[1].is_granted());
}

TEST_F(MemoryBudgetTest, NothingLargeOvertakesTheQueue) {
  Waiter first = reserve("a", 8 * mib);
  Waiter large = reserve("a", 12 * mib);
  const Waiter later = reserve("a", mib);
  EXPECT_FALSE(later.is_granted());
  EXPECT_FALSE(budget.try_reserve("a", mib));
  large.release();
  EXPECT_TRUE(later.is_granted());
}

TEST_F(MemoryBudgetTest, SmallReservationsCannotStarveALargeOne) {
  Waiter first = reserve("a", 8 * mib);
  const Waiter large = reserve("a", 14 * mib);
  std::vector<MemoryBudget::Reservation> small;
  while (auto more = budget.try_reserve("a", 128 * kib)) small.push_back(std::move(*more));
  EXPECT_EQ(small.size(), 16);
  first.release();
  EXPECT_TRUE(large.is_granted());
  EXPECT_EQ(budget.usage().reserved, 16 * mib);
}

TEST_F(MemoryBudgetTest, TryingNeverGetsMoreThanAQuarter) {
  EXPECT_FALSE(budget.try_reserve("a", 17 * mib));
  EXPECT_FALSE(budget.try_reserve("a", SIZE_MAX));
  EXPECT_TRUE(budget.try_reserve("a", 14 * mib));
}

TEST_F(MemoryBudgetTest, OversizedReservationsGoOneAtATimeAndHoldUpNoOrdinaryOne) {
  const Waiter ordinary = reserve("c", 14 * mib);
  Waiter first = reserve("a", 400 * mib);
  const Waiter second = reserve("b", 400 * mib);
  EXPECT_TRUE(first.is_granted());
  EXPECT_FALSE(second.is_granted());
  EXPECT_TRUE(reserve("d", 14 * mib).is_granted());
  first.grow(500 * mib);
  EXPECT_TRUE(first.is_granted());
  first.release();
  EXPECT_TRUE(second.is_granted());
}

TEST_F(MemoryBudgetTest, AChargeHoldsUpOnlyItsHolder) {
  MemoryBudget::Reservation charged = budget.charge("a", 1000 * mib);
  const Waiter own = reserve("a", mib);
  EXPECT_FALSE(own.is_granted());
  EXPECT_TRUE(reserve("b", 14 * mib).is_granted());
  EXPECT_EQ(budget.reserved(), 1000 * mib);
  charged = {};
  EXPECT_TRUE(own.is_granted());
}

TEST_F(MemoryBudgetTest, WhenAllWaitToGrowTheOldestDoes) {
  Waiter older = reserve("a", 7 * mib);
  Waiter newer = reserve("a", 7 * mib);
  newer.grow(14 * mib);
  EXPECT_FALSE(newer.is_granted());
  older.grow(14 * mib);
  EXPECT_TRUE(older.is_granted());
  EXPECT_FALSE(newer.is_granted());
  older.release();
  EXPECT_TRUE(newer.is_granted());
}

TEST_F(MemoryBudgetTest, DemandSaysHowBadlyMemoryIsNeeded) {
  const Waiter first = reserve("a", 14 * mib);
  EXPECT_EQ(budget.demand_on("a"), Demand::none);
  {
    const Waiter second = reserve("a", mib);
    EXPECT_EQ(budget.demand_on("a"), Demand::own);
  }
  {
    const MemoryBudget::Reservation charged = budget.charge("a", 14 * mib);
    EXPECT_EQ(budget.demand_on("a"), Demand::urgent);
  }
  const std::vector<Waiter> full = fill();
  EXPECT_EQ(budget.demand_on("b"), Demand::none);
  const Waiter stranger = reserve("e", mib);
  EXPECT_EQ(budget.demand_on("b"), Demand::urgent);
  EXPECT_EQ(budget.demand_on("e"), Demand::none);
}

// Each request grows twice, and some give up while they wait.
TEST_F(MemoryBudgetTest, RandomRequestsNeverDeadlockAndStayBounded) {
  struct Request {
    Waiter waiter;
    std::size_t bytes;
    int growths_left = 2;
  };
  for (unsigned seed = 0; seed < 20; ++seed) {
    std::mt19937 random(seed);
    std::vector<Request> requests;
    for (int count = 0; count < 100; ++count) {
      const std::size_t bytes = (64 * kib) << (random() % 7);
      requests.push_back({reserve(std::to_string(random() % (1 + seed)), bytes), bytes});
    }
    while (!requests.empty()) {
      ASSERT_LT(budget.usage().waiting, requests.size()) << "deadlock with seed " << seed;
      // The budget, one request of the largest size, and one more that had to grow.
      ASSERT_LE(budget.reserved(), (64 + 64 + 16) * mib) << "seed " << seed;
      Request& request = requests[random() % requests.size()];
      if (request.waiter.is_granted() && request.growths_left-- > 0) {
        request.waiter.grow(request.bytes *= 1 + random() % 4);
      } else if (request.waiter.is_granted() || random() % 50 == 0) {
        std::swap(request, requests.back());
        requests.pop_back();
      }
    }
  }
}

TEST_F(MemoryBudgetTest, ThreadsOfOneHolderStayWithinItsQuarter) {
  std::vector<std::jthread> threads(4);
  for (std::jthread& thread : threads) {
    thread = std::jthread([&] {
      for (int round = 0; round < 200; ++round) {
        const auto granted = std::make_shared<std::latch>(1);
        const auto reservation = budget.reserve("a", 6 * mib, [granted] { granted->count_down(); });
        granted->wait();
        EXPECT_LE(budget.reserved(), 12 * mib);
      }
    });
  }
}

}  // namespace
}  // namespace owl
