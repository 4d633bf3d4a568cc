#pragma once

#include <string>

#include "actors/runtime/metrics.hpp"
#include "storage/store/store.hpp"

namespace owl::actors {

// In Prometheus's text format, version 0.0.4.
std::string prometheus_text(const Metrics& metrics, const store::Store& store);

}  // namespace owl::actors
