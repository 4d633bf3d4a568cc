#pragma once

#include <string>

#include "engine/operations/operation.hpp"
#include "http/request.hpp"

namespace owl::http::routes {

// Reads `interval`, `filter`, `sort`, `fields`, `limit` and `after`.
Result<ops::Selection> read_selection(const Query& query);

// The query string that asks for the next page of a selection.
std::string next_page_query(const ops::Selection& selection, std::string_view token);

}  // namespace owl::http::routes
