#pragma once

#include <cstddef>

#include "base/request_context.hpp"

namespace owl::ops {

// Parsing, checking and printing this much JSON takes about half a millisecond, which is as long as
// an event loop should spend on one request.
inline constexpr std::size_t heavy_bytes = 64 << 10;

// Counts the stored JSON that one attempt at an operation works through, so that an attempt on an
// event loop stops before it takes too long.
class LoopAllowance {
 public:
  // Call it before the work. It fails with `would_block()` once the total is heavy, unless the
  // thread may block.
  Status spend(std::size_t bytes) {
    spent_ += bytes;
    if (spent_ > heavy_bytes && !may_block()) return would_block();
    return {};
  }

 private:
  std::size_t spent_ = 0;
};

}  // namespace owl::ops
