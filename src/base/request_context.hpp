#pragma once

#include <atomic>
#include <cstddef>
#include <memory>
#include <string>

#include "base/memory_budget.hpp"
#include "base/result.hpp"

namespace owl {

// Whether the thread may wait: for the disk, for another writer, or through long work. An event
// loop may not, and a worker may.
enum class Blocking : bool { forbidden, allowed };

// On whose behalf a thread is working. It says who pays for the time and the memory, whether the
// client is still there, and what the work has cost so far.
//
// Every layer needs some of this, so it is found through the thread and not passed as an argument,
// like RocksDB's PerfContext.
// Thread safety: one thread at a time may use the profile, and any thread the rest.
class RequestContext {
 public:
  // What the slow-request log reports.
  struct Profile {
    std::size_t documents_examined = 0;
    std::string index;  // Empty if none was used.
  };

  // Makes a context the thread's current one, until the end of the scope.
  class Scope {
   public:
    Scope(RequestContext& context, Blocking blocking);
    ~Scope();
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;

   private:
    RequestContext* outer_;
    Blocking outer_blocking_;
  };

  // Starts the `user` of a caller without a token, whose address follows. It is not UTF-8, so no
  // user can be named like an address.
  static constexpr char address_mark = '\xFF';

  RequestContext(std::string user, MemoryBudget& budget)
      : user_(std::move(user)), budget_(budget) {}

  // Outside any scope, it belongs to nobody, has no limit on memory and is never cancelled.
  static RequestContext& current();

  const std::string& user() const { return user_; }
  MemoryBudget& budget() const { return budget_; }
  Profile& profile() { return profile_; }

  // Whether no limit on a user's share applies, as for an administrator.
  void set_unlimited(bool unlimited) { is_unlimited_.store(unlimited, std::memory_order_relaxed); }
  bool is_unlimited() const { return is_unlimited_.load(std::memory_order_relaxed); }

  // The client has left. Long work checks this now and then, and fails with `cancelled()`.
  void cancel() { is_cancelled_.store(true, std::memory_order_relaxed); }
  bool is_cancelled() const { return is_cancelled_.load(std::memory_order_relaxed); }

 private:
  std::string user_;
  MemoryBudget& budget_;
  Profile profile_;
  std::atomic<bool> is_cancelled_ = false;
  std::atomic<bool> is_unlimited_ = false;
};

using RequestContextRef = std::shared_ptr<RequestContext>;

// False only in a scope that forbids it. Work that would have to wait then fails with
// `would_block()`, having changed nothing, and is started again on a worker.
bool may_block();

inline Error would_block() {
  return {Errc::would_block, "The work needs a worker"};
}

template <class T>
bool would_block(const Result<T>& result) {
  return !result && result.error().code == Errc::would_block;
}

inline Error cancelled() {
  return {Errc::unavailable, "The request was cancelled, because its client has left"};
}

}  // namespace owl
