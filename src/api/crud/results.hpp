#pragma once

#include <functional>

#include "api/crud/encoding.hpp"
#include "engine/operations/operation.hpp"

namespace owl::crud {

// Does a slice of work, passes on the items that it finds, and returns whether they were the last.
// A copy that was made before the first call finds the same items again.
using Walk = std::function<Result<bool>(const std::function<void(const json::Object&)>& visit)>;

// `{"results":[…]}` of any length, in bounded memory.
Result<ops::Outcome> answer_with_results(Walk walk, Format format);

}  // namespace owl::crud
