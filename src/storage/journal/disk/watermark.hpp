#pragma once

#include <memory>

#include <rocksdb/env.h>

#include "storage/journal/disk/directory.hpp"
#include "storage/store/version.hpp"

namespace owl::journal {

// A small file that names a revision up to which the log was synced. The log alone cannot say
// whether its end was torn by a crash or lost to damage: falling short of the watermark is damage.
// It also tells a reader beside the server which records are committed.
//
// It is overwritten in place, which takes no space, and need not be synced with the log, since an
// older value is still true. Thread safety: one thread may `raise` while another calls `sync`.
class Watermark {
 public:
  static Status create(const Directory& directory, store::Revision revision);
  static Result<store::Revision> read(const Directory& directory);
  static Result<Watermark> open(const Directory& directory);

  Status raise(store::Revision revision) const;
  Status sync() const;

 private:
  explicit Watermark(std::unique_ptr<rocksdb::RandomRWFile> file) : file_(std::move(file)) {}

  std::unique_ptr<rocksdb::RandomRWFile> file_;
};

}  // namespace owl::journal
