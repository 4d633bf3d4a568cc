#pragma once

#include <string>
#include <string_view>

#include "engine/queries/results.hpp"

// The `after` of a link to the next page: the position of the last row, as URL-safe text. Since it
// is a position and not a count, writes to other documents cannot shift the page.

namespace owl::queries {

std::string make_page_token(const Query& query, const Row& last);

// The position that a token stands for. Fails if it was damaged, or made for another sort.
Result<std::string> read_page_token(std::string_view token, const Search& search);

}  // namespace owl::queries
