#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "engine/queries/sort_buffer.hpp"
#include "engine/queries/temp_file.hpp"

// Sorted runs of records in a temporary file, and their merging. Everything here waits for the
// disk. Thread safety: one thread at a time.

namespace owl::queries {

// Where a run lies in its file.
struct SortedRun {
  std::uint64_t begin = 0;
  std::uint64_t end = 0;
};

// Runs, one after another. A run is a series of blocks of whole records. Records hold addresses, so
// each block has a checksum: a faulty disk then gives an error and not a crash.
class RunFile {
 public:
  static constexpr std::size_t block_bytes = 8 << 10;

  explicit RunFile(std::unique_ptr<TempFile> file) : file_(std::move(file)) {}

  // Adds a record to the run that is being written.
  Status add(const SortRecord& record);
  Result<SortedRun> end_run();

  // A block passes `block_bytes` only if it is one long record.
  std::size_t largest_block() const { return largest_block_; }
  // Puts the records of the run's first block in `records`, and takes that block off the run.
  Status read_block(SortedRun& run, std::string& records) const;

 private:
  Status write_block();

  std::unique_ptr<TempFile> file_;
  std::string block_;
  std::uint64_t run_begin_ = 0;
  std::size_t largest_block_ = block_bytes;
};

// Reads several runs as one, in order, with a block of each in memory.
class RunMerger {
 public:
  // The file must outlive it.
  RunMerger(const RunFile& file, std::span<const SortedRun> runs);

  // Null at the end. The record is valid until the next call.
  Result<const SortRecord*> next();

 private:
  struct Reader {
    SortedRun unread;
    std::string block;
    std::size_t offset = 0;  // Of the record after `current`.
    SortRecord current;
  };

  const RunFile& file_;
  std::vector<Reader> readers_;
  std::vector<Reader*> heap_;   // The least `current` is on top.
  std::vector<Reader*> spent_;  // Those that must move to their next record first.
};

}  // namespace owl::queries
