#pragma once

#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "engine/queries/results.hpp"
#include "storage/store/read_ahead.hpp"

namespace owl::queries {

// Hands out the documents of a search with their texts, about a slice of bytes at a time, however
// many the search finds at once.
// Thread safety: one thread at a time.
class RowStream {
 public:
  using Visit = std::function<void(std::string_view name, const store::Version& document)>;

  RowStream(const Search& search, const Indexes& indexes) : RowStream(search, std::vector<Row>()) {
    results_.emplace(search, indexes);
  }
  // For rows that the search has found already.
  RowStream(const Search& search, std::vector<Row> rows)
      : collection_(search.collection), texts_(search.snapshot), rows_(std::move(rows)) {}

  bool done() const { return next_ == rows_.size() && (!results_ || results_->done()); }
  // Visits the next rows, which may be none. If the search needs a worker, or the next document is
  // too large for an event loop or is not cached, it fails with `would_block()` before it visits
  // any.
  Status advance(const Visit& visit);

 private:
  Result<const store::Version*> load_next();

  store::Path collection_;
  store::ReadAhead texts_;
  std::optional<Results> results_;
  std::vector<Row> rows_;
  std::size_t next_ = 0;
};

}  // namespace owl::queries
