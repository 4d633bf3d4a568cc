#pragma once

#include "storage/journal/disk/change_log.hpp"
#include "storage/journal/disk/resource_table.hpp"

namespace owl::journal {

// What a data directory holds, opened so as to change no byte.
struct Contents {
  // For the holder of the lock. Opening reads little, so damage may show only in a scan.
  static Result<Contents> open(const Directory& directory);
  // For a reader without the lock. The contents stay at one revision, whatever a server does next.
  static Result<Contents> open_beside_server(const Directory& directory);

  Span history() const { return {checkpoint.history_start, end}; }
  // The commits that the resource table lacks.
  Span tail() const { return {checkpoint.revision, end}; }
  // History, and the older records that hold the bases of its differences.
  Result<Span> needed_log() const;
  // Both cover what no other scan reads, such as rows that await compaction. The first is faster,
  // but opens files by name, which a running server may have deleted.
  Status verify_checksums() const;
  Status read_every_row() const;

  ResourceTable resources;
  ChangeLog log;
  Checkpoint checkpoint;
  store::Revision end;
};

}  // namespace owl::journal
