#pragma once

#include <cstddef>

#include "ops/operation.hpp"
#include "ops/writes.hpp"
#include "store/store.hpp"

namespace owl::ops {

// An answer that may be given out once its receipt is settled and good.
struct Provisional {
  Result<Outcome> result;
  store::Receipt receipt;
};

// Carries out operations on the store. It holds no data of its own.
// Thread safety: any thread may call any method.
class Executor {
 public:
  Executor(store::Store& store, const Clock& clock, Rules rules)
      : store_(store), clock_(clock), rules_(std::move(rules)) {}

  // Whether the operation may take long enough to hold up an event loop.
  bool is_heavy(const Operation& operation) const;
  Provisional execute(const Operation& operation) const;

 private:
  Result<Outcome> get_document(const store::Path& path) const;
  Result<Outcome> get_collection(const Operation& operation) const;
  Provisional commit(const Write& write) const;

  store::Store& store_;
  const Clock& clock_;
  Rules rules_;
};

}  // namespace owl::ops
