#pragma once

#include <string>
#include <string_view>

#include "engine/queries/search.hpp"

// A page token is the `after` of a link to the next page: the last row's position, as URL-safe
// text. It is a position and not a count, so writes to other documents cannot shift the page.

namespace owl::queries {

std::string make_page_token(const Query& query, const Row& last);

// The position that a token stands for. Fails if it was damaged, or made for another sort.
// If the token names a large document, it fails on an event loop with `would_block()`.
Result<std::string> read_page_token(std::string_view token, const Search& search);

}  // namespace owl::queries
