#pragma once

#include <string>

#include "base/clock.hpp"

namespace owl::ops {

// A URL-safe name that cannot be guessed, and that sorts after every one made before it.
// Thread safety: any thread may call it.
std::string fresh_name(const Clock& clock);

}  // namespace owl::ops
