#pragma once

#include "base/log/log.hpp"

namespace owl {
class MemoryBudget;
namespace store {
class Store;
}
}  // namespace owl

namespace owl::cli {

// From now on, a failed allocation or an uncaught exception is logged, and then aborts the process.
// Call it before any thread starts.
void log_fatal_errors(log::Format format);

// While it exists, the line about a failed allocation says how much the data and the requests hold.
// There may be one at a time.
class MemoryReport {
 public:
  MemoryReport(const store::Store& store, const MemoryBudget& budget);
  ~MemoryReport();
  MemoryReport(const MemoryReport&) = delete;
  MemoryReport& operator=(const MemoryReport&) = delete;

  std::size_t data_bytes() const;
  std::size_t in_flight_bytes() const;

 private:
  const store::Store& store_;
  const MemoryBudget& budget_;
};

}  // namespace owl::cli
