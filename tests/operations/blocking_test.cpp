#include <fmt/core.h>

#include "tests/operations/fixture.hpp"
#include "tests/support/test_rules.hpp"

// Which operations an event loop does itself, and which it leaves to a worker.

namespace owl::ops {
namespace {

std::string document_of(std::size_t bytes) {
  return fmt::format(R"({{"text":"{}"}})", std::string(bytes, 'x'));
}

std::string patch_steps(int count, std::string_view path) {
  std::string steps;
  for (int step = 0; step < count; ++step) {
    steps += fmt::format(R"({}{{"method":"PATCH","path":"{}","body":{{"n":{}}},)"
                         R"("contentType":"application/merge-patch+json"}})",
                         step == 0 ? "" : ",", path, step);
  }
  return '[' + steps + ']';
}

class OnALoop : public Operations {
 public:
  OnALoop() {
    run(make(Verb::put, "/db/small", "{}"));
    run(make(Verb::put, "/db/medium", document_of(20'000)));
    run(make(Verb::put, "/db/large", document_of(2'000'000)));
  }

  // An operation that needs a worker must change nothing on the loop, and succeed on the worker.
  bool needs_worker(const Operation& operation) {
    MemoryBudget budget(1 << 30);
    RequestContext request("alice", budget);
    {
      const RequestContext::Scope scope(request, Blocking::forbidden);
      const Provisional made = execute(operation, context);
      if (!would_block(made.result)) {
        EXPECT_TRUE(made.result);
        publish();
        return false;
      }
    }
    EXPECT_TRUE(store.pending().empty());
    EXPECT_TRUE(run(operation));
    return true;
  }
};

TEST_F(OnALoop, SmallWorkNeedsNoWorker) {
  EXPECT_FALSE(needs_worker(make(Verb::get, "/db/medium")));
  EXPECT_FALSE(needs_worker(make(Verb::put, "/db/new", "{}")));
  EXPECT_FALSE(needs_worker(make(Verb::patch, "/db/medium", R"({"n":1})")));
  EXPECT_FALSE(needs_worker(make(Verb::transact, "/db/", patch_steps(5, "/small"))));
  EXPECT_FALSE(needs_worker(make(Verb::erase, "/db/large")));
}

TEST_F(OnALoop, ALargeBodyOrDocumentNeedsAWorker) {
  EXPECT_TRUE(needs_worker(make(Verb::put, "/db/new", document_of(100'000))));
  EXPECT_TRUE(needs_worker(make(Verb::get, "/db/large")));
  EXPECT_TRUE(needs_worker(make(Verb::patch, "/db/large", R"({"n":1})")));
}

TEST_F(OnALoop, ATransactionIsJudgedByAllItsSteps) {
  EXPECT_FALSE(needs_worker(make(Verb::transact, "/db/", patch_steps(2, "/medium"))));
  EXPECT_TRUE(needs_worker(make(Verb::transact, "/db/", patch_steps(10, "/medium"))));
  EXPECT_TRUE(needs_worker(make(Verb::transact, "/db/", patch_steps(300, "/small"))));
}

TEST_F(OnALoop, ARuleMakesALargeDocumentCostlyToReplace) {
  Operation put = make(Verb::put, "/db/large", "{}");
  put.authorizer =
      testing::authorizer_of(store, "alice", R"([{"match":"/**","write":{"n":null}}])");
  EXPECT_TRUE(needs_worker(put));
}

}  // namespace
}  // namespace owl::ops
