#pragma once

#include <cstdint>
#include <string_view>

namespace owl::filter {

// What a query sees of a stored document. It owns nothing.
struct Document {
  std::string_view name;
  std::string_view text;  // Any JSON value, as json::print wrote it.
  std::string_view created_by;
  std::string_view modified_by;
  std::int64_t created_at = 0;
  std::int64_t modified_at = 0;
};

}  // namespace owl::filter
