#pragma once

#include <cstdint>
#include <string>

#include "storage/journal/disk/change_log.hpp"
#include "storage/store/text_cache.hpp"

namespace owl::journal {

// Turns batches into the commits of log records. It stores a large update as its difference from
// the document's last whole version, so that reading any version takes two lookups at most.
// Thread safety: one thread at a time, which may block.
class RecordEncoder {
 public:
  // The cache gives the replaced versions of which a change takes a copy.
  explicit RecordEncoder(store::TextCache& texts) : texts_(texts) {}

  // Appends to `out`. `usable` is the part of the log that will last long enough to hold a base;
  // a version from before it is copied. Whatever cannot be read is done without.
  void encode(const store::Batch& batch, const ChangeLog& log, Span usable, std::string& out);

 private:
  class BatchEncoder;

  store::TextCache& texts_;
  // How many more bytes of the log it may read in search of bases. Writing a large text earns some,
  // so nobody can make a small write read a huge record again and again.
  std::int64_t credit_ = 0;
};

}  // namespace owl::journal
