#pragma once

#include "base/result.hpp"
#include "store/commit.hpp"

namespace owl::journal {

// Where commits go between their sequencing and their publication.
class Journal {
 public:
  virtual ~Journal() = default;

  // Whether its methods wait for I/O, and so must be called off the event loops.
  virtual bool blocks() const = 0;

  // Keeps the whole batch, as lastingly as this journal can, or fails for the whole batch.
  // One thread at a time calls it, with revisions in ascending order.
  virtual Status append(const store::Batch& batch) = 0;
};

}  // namespace owl::journal
