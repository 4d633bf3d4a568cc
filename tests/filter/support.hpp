#pragma once

#include <stdexcept>
#include <string_view>
#include <utility>

#include "base/result.hpp"
#include "document/filter/filter.hpp"
#include "tests/json/support.hpp"

namespace owl::filter::test {

// The value of a result that the test knows to be a success.
template <class T>
T must(Result<T> result) {
  if (!result) throw std::invalid_argument(result.error().message);
  return std::move(*result);
}

inline Filter filter_of(std::string_view text) {
  return must(Filter::parse(json::test::parsed(text)));
}

}  // namespace owl::filter::test
