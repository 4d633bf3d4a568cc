// Slow clients, cancellation and timing, through real sockets to a server whose clock we move.

#include <future>
#include <optional>

#include "actors/loop_services.hpp"
#include "tests/http/server_test.hpp"

namespace owl::http {
namespace {

using namespace std::literals;
using owl::testing::Client;
using owl::testing::eventually;
using owl::testing::request;
using owl::testing::status_of;

// The share of such a body leaves no room for a second in a user's quarter of the budget.
constexpr std::size_t upload_bytes = 900 << 10;

std::string string_document(std::size_t size) {
  return '"' + std::string(size - 2, 'x') + '"';
}

// A PUT that is sent piece by piece.
struct Upload {
  Upload(std::uint16_t port) : client(port) {
    rest = request("PUT /v1/db/large", "fixed", string_document(upload_bytes));
    send(70 << 10);
  }

  void send(std::size_t size) {
    client.write(rest.substr(0, size));
    rest.erase(0, size);
  }
  int finish() { return status_of(client, rest); }

  Client client;
  std::string rest;
};

struct PipelineTest : owl::testing::ServerTest {
  bool budget_reaches(std::size_t reserved, std::size_t waiting) const {
    return eventually([&] {
      const MemoryBudget::Usage usage = server.budget().usage();
      return usage.reserved == reserved && usage.waiting == waiting;
    });
  }

  std::chrono::nanoseconds time_in_writes() const {
    catch_up();
    return std::chrono::nanoseconds(metrics.report_latency(actors::RequestKind::write).nanoseconds);
  }
};

TEST_F(PipelineTest, ASlowSenderIsDroppedOnlyOnceItsMemoryIsNeeded) {
  Upload slow(server.port());
  ASSERT_TRUE(budget_reaches(3 * upload_bytes, 0));
  pass(10s);
  pass(60s);
  ASSERT_TRUE(slow.client.poll());

  Upload next(server.port());
  EXPECT_TRUE(eventually([&] { return !slow.client.poll(); }));
  EXPECT_EQ(next.finish(), 201);
  EXPECT_TRUE(budget_reaches(0, 0));
}

TEST_F(PipelineTest, ATrickleIsEnoughUntilAnotherUserNeedsTheMemory) {
  Upload slow(server.port());
  ASSERT_TRUE(budget_reaches(3 * upload_bytes, 0));
  pass(10s);
  pass(10s);
  slow.send(1000);
  catch_up();
  const Upload own(server.port());
  ASSERT_TRUE(budget_reaches(3 * upload_bytes, 1));
  Client witness(server.port());  // It is closed by the first check of the time after 10 s.
  for (int turn = 0; turn < 3; ++turn) {
    slow.send(1000);
    catch_up();
    clock.advance(4s);
  }
  ASSERT_TRUE(eventually([&] { return !witness.poll(); }));
  catch_up();
  ASSERT_TRUE(slow.client.poll());

  MemoryBudget& budget = engine.services(0).budget;
  std::vector<MemoryBudget::Reservation> others;
  for (const char* user : {"a", "b", "c", "d"})
    others.push_back(budget.reserve(user, budget.usage().capacity / 4, [] {}));
  EXPECT_TRUE(eventually([&] { return !slow.client.poll(); }));
}

TEST_F(PipelineTest, WaitingForMemoryCountsAgainstTheServerAndNotTheClient) {
  std::optional held = engine.services(0).budget.try_reserve("bob", 3 << 20);
  Upload waiting(server.port());
  ASSERT_TRUE(budget_reaches(3 << 20, 1));
  pass(10min);
  held.reset();
  ASSERT_TRUE(budget_reaches(3 * upload_bytes, 0));
  pass(20s);  // Now the server waits for the client.
  EXPECT_EQ(waiting.finish(), 201);
  EXPECT_EQ(time_in_writes(), 10min);
}

TEST_F(PipelineTest, AJobIsCancelledWhenItsClientLeaves) {
  {
    Client first(server.port());
    ASSERT_EQ(status_of(first, request("PUT /v1/db/a", "fixed", string_document(200 << 10))), 201);
  }
  const store::Revision before = store.visible_revision();

  // The patch of a large document needs a worker, and queues behind its user's blocked jobs.
  actors::WorkerPool& workers = engine.services(0).home.workers();
  std::promise<void> gate;
  const std::shared_future<void> opened = gate.get_future();
  for (auto left = metrics.report(actors::Kind::worker).alive; left > 0; --left)
    workers.submit("bob", [opened] { opened.wait(); });
  catch_up();
  const auto resolved = [&] { return metrics.report(actors::Kind::resolver).messages; };
  const std::uint64_t resolved_before = resolved();
  {
    const Client leaving(server.port());
    leaving.write(
        "PATCH /v1/db/a HTTP/1.1\r\nAuthorization: Bearer fixed\r\n"
        "Content-Type: application/merge-patch+json\r\nContent-Length: 2\r\n\r\n{}");
    ASSERT_TRUE(eventually([&] { return resolved() > resolved_before; }));
  }
  ASSERT_TRUE(eventually([&] { return metrics.report(actors::Kind::connection).alive == 0; }));
  gate.set_value();
  ASSERT_TRUE(eventually([&] { return workers.waiting() == 0; }));
  workers.stop();  // Waits for the jobs that have started.

  Client writer(server.port());
  EXPECT_EQ(status_of(writer, request("PUT /v1/db/b", "fixed", "1")), 201);
  EXPECT_EQ(store.visible_revision(), before + 1);
}

}  // namespace
}  // namespace owl::http
