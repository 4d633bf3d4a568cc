#pragma once

#include <cstdint>
#include <functional>

namespace owl {

// A callback that a long task calls now and then with the bytes that it has done. A total of 0
// means that it is unknown, and any other may be an estimate.
using Progress = std::function<void(std::uint64_t done, std::uint64_t total)>;

}  // namespace owl
