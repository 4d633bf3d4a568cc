#pragma once

#include <array>
#include <cstddef>
#include <mutex>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "storage/journal/journal.hpp"

namespace owl::journal {

// The marks of a journal's newest commits, in memory. It takes commits in only when it is asked
// about them, so a write pays nothing for it.
// Thread safety: any thread may call `find`.
class RecentHistoryIndex {
 public:
  explicit RecentHistoryIndex(const Journal& journal) : journal_(journal) {}

  // Commits up to `floor` are no longer its concern: it may miss their marks, from now on.
  Result<std::optional<HistoryEntry>> find(const HistoryQuery& query, store::Revision floor);

 private:
  using Entries = std::unordered_map<std::string, std::vector<HistoryEntry>>;  // By the path's key.

  Status catch_up(store::Revision through);
  void forget_through(store::Revision floor);

  const Journal& journal_;
  std::mutex mutex_;
  std::array<Entries, 2> entries_by_kind_;
  store::Revision reached_ = 0;
  std::size_t count_ = 0;
  std::size_t count_to_forget_at_ = 0;
};

}  // namespace owl::journal
