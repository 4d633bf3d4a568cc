#pragma once

#include <string>

#include "actors/runtime/metrics.hpp"
#include "actors/runtime/worker_pool.hpp"
#include "base/memory_budget.hpp"
#include "storage/store/store.hpp"

namespace owl::actors {

// In Prometheus's text format, version 0.0.4.
std::string prometheus_text(const Metrics& metrics, const WorkerPool& workers,
                            const MemoryBudget& budget, const store::Store& store);

}  // namespace owl::actors
