#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

#include "engine/aggregates/groups.hpp"

namespace owl::aggregates {

inline Aggregation aggregation_of(queries::QueryText text) {
  const Result<queries::Query> query = queries::Query::parse(std::move(text));
  const Result<Aggregation> parsed = query ? Aggregation::parse(*query) : query.error();
  if (!parsed) throw std::invalid_argument(parsed.error().message);
  return *parsed;
}

inline store::VersionRef document_of(std::string_view text) {
  return store::Version::make(text, {"ann", "bob", 10, 20});
}

// One to a line.
inline std::string rows_of(const Groups& groups) {
  std::string rows;
  groups.for_each_row({}, [&](const Groups::Row& row) {
    if (!rows.empty()) rows += '\n';
    row.append_to(rows);
    return true;
  });
  return rows;
}

}  // namespace owl::aggregates
