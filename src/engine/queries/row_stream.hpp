#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "engine/queries/results.hpp"

namespace owl::queries {

// Hands out rows about a slice of bytes at a time, however many a search finds at once.
// Thread safety: one thread at a time.
class RowStream {
 public:
  explicit RowStream(Results results) : results_(std::move(results)) {}
  explicit RowStream(std::vector<Row> rows) : rows_(std::move(rows)) {}

  bool done() const { return next_ == rows_.size() && (!results_ || results_->done()); }
  // Visits the next rows, which may be none. If the search needs a worker, or the next document is
  // too large for an event loop, it fails with `would_block()` before it visits any.
  Status advance(const std::function<void(const Row&)>& visit);

 private:
  std::optional<Results> results_;
  std::vector<Row> rows_;
  std::size_t next_ = 0;
};

}  // namespace owl::queries
