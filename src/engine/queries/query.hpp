#pragma once

#include <compare>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "document/filter/filter.hpp"
#include "document/filter/projection.hpp"
#include "document/filter/sort.hpp"
#include "storage/store/index_keys.hpp"
#include "storage/store/path.hpp"

namespace owl::queries {

// A query as its user wrote it. An empty part was left out.
struct QueryText {
  std::string filter;
  std::string sort;
  std::string fields;
  std::string limit;

  friend auto operator<=>(const QueryText&, const QueryText&) = default;
};

// Says which documents of a collection to give, in which order, and which parts of them.
// Immutable once parsed: any number of threads may use it at once.
//
// A document's *position* is a string whose byte order is the order of the result: the key of each
// sort term with a zero byte after it, all inverted if the term descends, and then the name.
struct Query {
  static Result<Query> parse(QueryText text);

  // Whether it asks for more than all documents in order of name.
  bool selects() const { return !filter.matches_all() || !sort.terms().empty() || limit; }
  // Where the thread may not block, a pattern that is not quick fails with `would_block()`.
  Result<bool> matches(std::string_view name, const store::Version& document) const;
  std::string position_of(std::string_view name, const store::Version& document) const;
  // Appends the document as replies and events show it, with only the fields asked for.
  void append_document(std::string& out, const store::Path& path,
                       const store::Version& document) const;

  QueryText text;
  filter::Filter filter;
  filter::Sort sort;
  filter::Projection fields;
  std::optional<std::size_t> limit;

  friend auto operator<=>(const Query& a, const Query& b) { return a.text <=> b.text; }
  friend bool operator==(const Query& a, const Query& b) { return a.text == b.text; }
};

using store::as_document;

// A sort term's part of a position.
std::string position_part(std::string_view key, bool descending);

// Takes the first sort term's key out of a position. `rest` is what follows that part.
struct SplitPosition {
  std::string key;
  std::string_view rest;
};
SplitPosition split_position(std::string_view position, bool descending);

}  // namespace owl::queries
