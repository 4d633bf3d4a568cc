#pragma once

#include <cstddef>
#include <string_view>

#include <boost/system/error_code.hpp>

#include "base/result.hpp"

namespace owl::json {

// Boost.JSON says "syntax error" for nearly everything. These look at the text around the place
// where it stopped, and name the mistake with its line and column.

Error syntax_error(std::string_view text, std::size_t stop, boost::system::error_code code);

// `stop` is just past the second occurrence of `key`.
Error duplicate_key_error(std::string_view text, std::size_t stop, std::string_view key);

}  // namespace owl::json
