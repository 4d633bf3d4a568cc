#pragma once

#include "journal/journal.hpp"

namespace owl::journal {

// For data that need not outlast the process: a commit is kept as soon as the store has it.
class MemoryJournal final : public Journal {
 public:
  bool blocks() const override { return false; }
  Status append(const store::Batch& batch) override;
};

}  // namespace owl::journal
