#pragma once

#include <cstdint>
#include <functional>

namespace owl {

// Told, as often as is handy, how many bytes of a long task are done. A total of 0 is unknown, and
// any other may be an estimate.
using Progress = std::function<void(std::uint64_t done, std::uint64_t total)>;

}  // namespace owl
