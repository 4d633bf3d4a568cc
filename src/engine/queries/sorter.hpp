#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "engine/queries/memory_share.hpp"
#include "engine/queries/run_file.hpp"
#include "engine/queries/sort_buffer.hpp"
#include "engine/queries/turn.hpp"

namespace owl::queries {

// An external merge sort. Records gather in a buffer, which grows as far as the memory budget lets
// it. A full buffer is sorted and written to a temporary file as a run, and the runs are merged at
// the end. With a limit, the records that cannot be among the first are dropped along the way.
//
// What needs the disk or a large buffer fails on an event loop with `would_block()`, having changed
// nothing. After any other failure the sorter is of no more use.
// Thread safety: one thread at a time.
class Sorter {
 public:
  // Only the first `limit` records are wanted. A few more may be read.
  explicit Sorter(std::size_t limit) : limit_(limit) {}
  Sorter(const Sorter&) = delete;
  Sorter& operator=(const Sorter&) = delete;

  // All records are added before the first is read. Their positions must be distinct.
  Status add(const SortRecord& record);
  std::size_t added() const { return added_; }

  // Visits the next records in order, which may be none, until the turn is over or the visit fails.
  // Returns whether it has visited the last.
  Result<bool> read(Turn& turn, const std::function<Status(const SortRecord&)>& visit);

 private:
  bool needs_worker() const { return file_ || share_.is_large(); }
  Status make_room_for(const SortRecord& record);
  Status write_run();
  Status end_run();
  Status start_reading();
  void start_merge();
  Result<const SortRecord*> next_merged(Turn& turn);

  const std::size_t limit_;
  std::size_t added_ = 0;
  std::string cut_off_;  // If not empty, `limit_` records are at or before this position.
  MemoryShare share_;
  SortBuffer buffer_;

  std::optional<RunFile> file_;
  std::vector<SortedRun> runs_;  // Those that no merge has taken yet.
  std::optional<RunMerger> merger_;

  bool is_reading_ = false;
  std::size_t next_rank_ = 0;  // In the buffer, if there is no file.
};

}  // namespace owl::queries
