#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

#include "engine/queries/query.hpp"
#include "engine/rules/permit.hpp"
#include "storage/store/interval.hpp"
#include "storage/store/snapshot.hpp"

namespace owl::queries {

// A query, put to one collection in one snapshot.
struct Search {
  std::shared_ptr<const store::Snapshot> snapshot;
  store::Path collection;
  store::Interval interval;
  Query query;
  rules::Permit permit;
  std::string after;         // Only the documents past this position; empty for all.
  bool counts_only = false;  // The matches are counted, and no rows are given.
};

// One document of a result.
struct Row {
  std::string position;  // See Query.
  std::size_t name_size = 0;
  store::HeaderRef document;  // It holds no text, since a page or a window keeps many rows.

  std::string_view name() const {
    return std::string_view(position).substr(position.size() - name_size);
  }
};

// A search in progress, which its rival plans share. `search.after` moves on with each row.
struct SearchState {
  explicit SearchState(Search asked);

  // Fails with `would_block()` if the thread may not block, and examining the document is slow.
  Status check_may_examine(const store::VersionHeader& document) const;
  // If not, every document matches, and its name is its position.
  bool needs_text() const { return passes > 0 || !search.query.filter.matches_all(); }
  // Whether the user may read the document, and the filter matches it.
  Result<bool> matches(std::string_view name, const store::Version& document) const;

  Search search;
  bool reads_all;      // Whether the rules allow every document of the collection.
  std::size_t passes;  // About how many times examining a document reads its text.
  std::size_t wanted;  // How many more rows the limit allows.
  std::size_t examined = 0;
};

// Fails with `would_block()` if the thread may not block, and this much JSON is slow to go through.
Status check_may_read(std::size_t bytes);

}  // namespace owl::queries
