#pragma once

#include <string>
#include <vector>

#include "api/oada/address.hpp"
#include "api/oada/rows.hpp"

// In this folder, work that cannot go on throws an Interruption, and is tried again later. An
// Interruption that has an error is logged as an outage.

namespace owl::oada::sync {

// The ids of the syncs that a write has come through.
using Via = std::vector<std::string>;

// A row of Table::syncs.
struct Sync {
  bool is_webhook() const { return kind == "_syncs"; }
  RowName row_name() const { return RowName(root).add(kind).add(key); }

  std::string id;
  std::string root;  // The resource that it is registered on.
  std::string kind;
  std::string key;
  std::string user;
  store::Revision registered_at = 0;
  Address address;  // Without a path.
  json::Object entry;
};

// Skips malformed rows.
std::vector<Sync> read_syncs(const store::Snapshot& snapshot);

// Skips malformed ids.
Via via_in(const json::Object& members);

template <class T>
T or_interrupt(Result<T> result) {
  if (!result) throw Interruption{result.error()};
  return std::move(*result);
}

inline void or_interrupt(const Status& status) {
  if (!status) throw Interruption{status.error()};
}

}  // namespace owl::oada::sync
