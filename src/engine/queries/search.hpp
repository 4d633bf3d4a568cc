#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "engine/queries/query.hpp"
#include "engine/rules/permit.hpp"
#include "storage/store/interval.hpp"
#include "storage/store/snapshot.hpp"

namespace owl::queries {

// Takes the matches of a search that gives no rows, each once and in any order.
// Thread safety: one thread at a time.
class Collector {
 public:
  virtual ~Collector() = default;

  // After `would_block()`, the same document comes again. Any other failure ends the search.
  virtual Status add(std::string_view name, const store::Version& document) = 0;
};

// A query, put to one collection in one snapshot. With `from`, the collection is a database.
struct Search {
  Scope scope() const { return query.scope_at(collection); }
  // Whether the best matches come first. A position then starts with a rank, and has no sort terms.
  bool is_ranked() const { return ranks && query.matcher && query.sort.terms().empty(); }

  std::shared_ptr<const store::Snapshot> snapshot;
  store::Path collection;
  store::Interval interval;
  Query query;
  rules::Permit permit;
  std::string after;         // Only the documents past this position; empty for all.
  bool counts_only = false;  // The matches are counted, and no rows are given.
  bool ranks = false;        // If not, `search` is only a filter.

  // If set, the matches go to a collector, and no rows are given. Each plan has one of its own. The
  // query should then have no sort and no limit.
  std::function<std::unique_ptr<Collector>()> make_collector;
  std::size_t collector_passes = 0;  // What that adds to `Query::passes`.

  // Set for a snapshot of the past, which no index serves. It says who may read a document, in
  // place of the permit.
  std::function<Result<bool>(const store::Path& path, const store::Version& document)> judge_past;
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
  // `is_searched` says that it is known to match the query's `search`.
  Status check_may_examine(const store::VersionHeader& document, bool is_searched = false) const;
  // If not, the document matches, and its name is its position.
  bool needs_text(bool is_searched) const;
  // Whether the user may read the document.
  Result<bool> reads(std::string_view name, const store::Version& document) const;
  // Whether they may, and the query matches it.
  Result<bool> matches(std::string_view name, const store::Version& document,
                       bool is_searched) const;

  Search search;
  bool reads_all;      // Whether the rules allow every document of the scope.
  std::size_t passes;  // About how many times examining a document reads its text, `search` apart.
  std::size_t wanted;  // How many more rows the limit allows.
  std::size_t examined = 0;  // Documents, by all the plans.
  std::size_t entries = 0;   // The same for entries of indexes.
  bool has_failed = false;   // In a way that every plan would.
};

// Fails with `would_block()` if the thread may not block, and this much JSON is slow to go through.
Status check_may_read(std::size_t bytes);

}  // namespace owl::queries
