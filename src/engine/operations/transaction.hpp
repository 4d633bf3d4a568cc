#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "engine/operations/operation.hpp"
#include "engine/operations/writes.hpp"
#include "storage/store/store.hpp"

namespace owl::ops {

// Steps that see each other, in one draft. The store checks all that the draft read as it
// sequences it, which makes the whole serializable; and no step takes a lock, so none can deadlock.
// The requirements must outlive it.
class Transaction {
 public:
  // Does all that needs no stored data. An error names the step.
  static Result<Transaction> parse(const Operation& operation, const Requirements& requirements);

  Result<Transacted> prepare(store::Draft& draft, const store::Store& store) const;

 private:
  struct Step {
    std::string method;
    Operation operation;
    std::optional<Write> write;  // Refers to the operation, so a Step never moves.
  };

  // One try at all the steps.
  struct Attempt {
    store::Draft& draft;
    const store::Store& store;
    LoopAllowance allowance;
    std::size_t text_held = 0;
    Transacted results;
  };

  Status prepare_step(const Step& step, Attempt& attempt) const;
  static Status prepare_read(const Operation& get, Attempt& attempt);

  Transaction(const Requirements& requirements, const Operation& whole)
      : requirements_(requirements), database_(whole.path), conditions_(whole.conditions) {}

  const Requirements& requirements_;
  store::Path database_;
  Conditions conditions_;  // On the database.
  std::vector<std::unique_ptr<Step>> steps_;
};

}  // namespace owl::ops
