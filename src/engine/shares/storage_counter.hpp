#pragma once

#include <chrono>
#include <stop_token>

#include "engine/shares/storage_ledger.hpp"
#include "storage/journal/journal.hpp"
#include "storage/store/store.hpp"

namespace owl::shares {

// Keeps a StorageLedger up to date. It reads all of history once, and then follows it. It walks the
// store's metadata at the start, and again only while that could spare a user a refusal.
// Thread safety: one thread at a time, which must be free to block. Its arguments must outlive it.
class StorageCounter {
 public:
  StorageCounter(const store::Store& store, const journal::Journal& journal, StorageLedger& ledger)
      : store_(store), journal_(journal), ledger_(ledger) {}

  // Calls `count` a few times a second.
  void run(const std::stop_token& stop);
  // Brings the ledger up to the visible revision.
  Status count(const std::stop_token& stop);

 private:
  Status read_history(const std::stop_token& stop);
  Status count_standing(store::Revision boundary, const std::stop_token& stop);

  const store::Store& store_;
  const journal::Journal& journal_;
  StorageLedger& ledger_;
  std::optional<store::Revision> read_through_;  // Nullopt at the start.
  store::Revision boundary_ = 0;
  store::Revision walked_at_ = 0;
  bool has_standing_bytes_ = false;
  std::chrono::steady_clock::time_point next_walk_;
};

}  // namespace owl::shares
