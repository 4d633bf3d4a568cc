#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <random>
#include <stdexcept>
#include <string>

#include <gtest/gtest.h>

#include "base/request_context.hpp"
#include "storage/journal/journal.hpp"
#include "tests/support/test_rules.hpp"
#include "tests/support/test_store.hpp"

namespace owl::testing {

// The value. An error ends the test.
template <class T>
T value_of(Result<T> result) {
  if (!result) throw std::runtime_error(result.error().message);
  return std::move(*result);
}

// What a user may do under a rule file.

// One client's request. It runs work as a resolver does, and counts what that took.
class Client {
 public:
  // Tries the work as an event loop would, and then as a worker if it would block.
  template <class Work>
  auto run(Work work) {
    if (auto made = run_as(Blocking::forbidden, work); !would_block(made)) return made;
    ++worker_jobs;
    return run_as(Blocking::allowed, work);
  }

  template <class Work>
  auto run_as(Blocking blocking, Work work) {
    const RequestContext::Scope scope(request, blocking);
    const std::size_t before = examined();
    auto made = work();
    if (blocking == Blocking::forbidden) examined_on_a_loop += examined() - before;
    return made;
  }

  // Changes and index entries.
  std::size_t examined() { return request.profile().documents_examined; }

  MemoryBudget budget{1 << 30};
  RequestContext request{"alice", budget};
  std::size_t worker_jobs = 0;
  std::size_t examined_on_a_loop = 0;
};

// Where a test's history is by the time that it is read.
enum class Medium : std::uint8_t {
  memory,
  disk,       // In a data directory that has stayed open, with its index still in memory.
  restarted,  // In one that has been opened again, so that the stored index is read.
};

// A store and its journal. The test is their publisher.
class WithHistory : public ::testing::TestWithParam<Medium> {
 protected:
  WithHistory();
  ~WithHistory() override;

  // Appends and publishes what is pending, and returns the newest revision.
  store::Revision commit();
  // Each of these takes a millisecond, commits at once, and returns its revision.
  store::Revision put(std::string_view target, std::string_view text = {});
  store::Revision erase(std::string_view target);
  // Writes so many documents of a collection, `width` to a commit.
  void write_many(std::string_view collection, std::size_t count, std::size_t width = 1,
                  std::string_view text = "{}");
  // Commits changes all over a small tree, so that resources are often erased and made again.
  // Each document is {"n":0}, {"n":1} or {"n":2}.
  void churn(int commit_count, std::size_t deepest);
  store::Path random_path(std::size_t deepest);
  // Call it between writing and reading.
  void finish_writing();

  ManualClock clock;
  std::mt19937 random{16};
  std::unique_ptr<TestStore> store;
  std::unique_ptr<journal::Journal> journal;
  store::Batch commits;  // All so far.

 private:
  void open();

  std::filesystem::path scratch_;
};

std::string name_of_medium(const ::testing::TestParamInfo<Medium>& test);

inline auto every_medium() {
  return ::testing::Values(Medium::memory, Medium::disk, Medium::restarted);
}

}  // namespace owl::testing
