#pragma once

#include <string>
#include <string_view>

#include "engine/operations/operation.hpp"
#include "http/request.hpp"

namespace owl::http::routes {

// Reads the parameters that choose among a collection's documents.
Result<ops::Selection> read_selection(const Query& query, const store::Path& path, ops::Verb verb);

// The query string, with its `?`, that asks for the page after `token`.
std::string next_page_query(const Query& asked, const ops::Selection& selection,
                            std::string_view token);

}  // namespace owl::http::routes
