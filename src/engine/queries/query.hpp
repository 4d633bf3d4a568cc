#pragma once

#include <compare>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "document/filter/filter.hpp"
#include "document/filter/projection.hpp"
#include "document/filter/sort.hpp"
#include "document/text/matcher.hpp"
#include "engine/queries/index.hpp"
#include "storage/store/index_keys.hpp"
#include "storage/store/path.hpp"

namespace owl::queries {

// A query as its user wrote it. An empty part was left out.
struct QueryText {
  std::string filter;
  std::string sort;
  std::string fields;
  std::string limit;
  std::string from;
  std::string search;
  std::string collation;
  // engine/aggregates reads these two.
  std::string aggregate;
  std::string group;

  friend auto operator<=>(const QueryText&, const QueryText&) = default;
};

// Says which documents to give, in which order, and which parts of them.
// Immutable once parsed and bound: any number of threads may use it at once.
//
// A document's *name* is that within the query's Scope: a path, if the query has `from`. Its
// *position* is a string whose byte order is the order of the result: a part for each sort term, as
// in `store::key_part`, and then the name.
struct Query {
  // `from` is a pattern within the database.
  static Result<Query> parse(QueryText text, std::string_view database = {});

  // Gives `search` its fields and language: those of the first text index in the list. Until then
  // it matches nothing. It fails if there is no such index, and does nothing without a `search`.
  Status bind_search(const IndexList& indexes);

  // Whether it asks for more than all of one collection's documents in order of name.
  bool selects() const { return !matches_all() || !sort.terms().empty() || limit || from; }
  bool matches_all() const { return filter.matches_all() && text.search.empty(); }
  bool aggregates() const { return !text.aggregate.empty(); }
  // What it covers, if it is put to this collection.
  Scope scope_at(const store::Path& collection) const { return {collection, from}; }
  // About how many times as long as a scan of a document's JSON it takes to match and place it.
  std::size_t passes() const { return passes_without_search() + passes_of_search(); }
  std::size_t passes_without_search() const;
  std::size_t passes_of_search() const;

  // Where the thread may not block, a pattern that is not quick fails with `would_block()`.
  Result<bool> matches(std::string_view name, const store::Version& document) const;
  // The same, for a document that is known to match `search`.
  Result<bool> passes_filter(std::string_view name, const store::Version& document) const;
  std::string position_of(std::string_view name, const store::Version& document) const;
  // Appends the document as replies and events show it, with only the fields asked for.
  void append_document(std::string& out, const store::Path& path,
                       const store::Version& document) const;

  QueryText text;
  filter::Filter filter;
  filter::Sort sort;
  filter::Projection fields;
  std::optional<std::size_t> limit;
  std::optional<CollectionPattern> from;
  filter::Collation collation;
  // Both are set by `bind_search`.
  std::optional<store::IndexSpec> text_index;
  std::shared_ptr<const owl::text::Matcher> matcher;

  friend std::strong_ordering operator<=>(const Query& a, const Query& b);
  friend bool operator==(const Query& a, const Query& b) { return (a <=> b) == 0; }
};

using store::as_document;

}  // namespace owl::queries
