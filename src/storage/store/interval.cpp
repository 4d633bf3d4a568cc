#include "storage/store/interval.hpp"

#include <algorithm>

#include "document/json/print.hpp"

namespace owl::store {

Result<Interval> Interval::parse(std::string_view text) {
  if (!text.starts_with('[') || !text.ends_with(']') || std::ranges::count(text, ',') != 1) {
    return Error{Errc::invalid, "The interval " + json::excerpt(text) +
                                    " is malformed: write [low,high], with one comma"};
  }
  const std::size_t comma = text.find(',');
  return Interval{.low = std::string(text.substr(1, comma - 1)),
                  .high = std::string(text.substr(comma + 1, text.size() - comma - 2))};
}

}  // namespace owl::store
