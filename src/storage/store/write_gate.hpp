#pragma once

#include "base/result.hpp"

namespace owl::store {

// What a store must know about the journal that its commits go to. The defaults describe a journal
// that has no other writer. Thread safety: any thread may ask, and no answer may wait.
class WriteGate {
 public:
  virtual ~WriteGate() = default;

  // Whether other stores write to the journal too, so that this one can be behind it. Even a write
  // that changes nothing then goes through the journal, as an empty commit, to confirm its answer.
  virtual bool is_shared() const { return false; }
  virtual bool takes_writes() const { return true; }
  // The error for a write that was never given to the journal.
  virtual Error refusal() const { return earlier_write_failed(); }

  static Error earlier_write_failed() {
    return {Errc::storage_refused,
            "The write was not stored, because storage failed on an earlier write"};
  }
};

}  // namespace owl::store
