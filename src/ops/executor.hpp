#pragma once

#include <optional>

#include "ops/operation.hpp"
#include "ops/writes.hpp"
#include "search/indexes.hpp"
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
  Executor(store::Store& store, const search::Indexes& indexes, const Clock& clock, Rules rules)
      : store_(store), indexes_(indexes), clock_(clock), rules_(std::move(rules)) {}

  Provisional execute(const Operation& operation) const;
  // For an event loop: does nothing if the operation would take long, or wait for another writer.
  std::optional<Provisional> try_execute(const Operation& operation) const;

 private:
  bool is_heavy(const Operation& operation) const;
  std::optional<Provisional> execute(const Operation& operation, bool may_wait) const;

  store::Store& store_;
  const search::Indexes& indexes_;
  const Clock& clock_;
  Rules rules_;
};

}  // namespace owl::ops
