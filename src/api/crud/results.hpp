#pragma once

#include <functional>

#include "api/crud/encoding.hpp"
#include "engine/operations/operation.hpp"

namespace owl::crud {

// Does a slice of a search, passes on the items that it finds, and returns whether the search is
// complete. A copy of the function, made before its first call, repeats the same search.
using Walk = std::function<Result<bool>(const std::function<void(const json::Object&)>& visit)>;

// `{"results":[…]}` of any length, in bounded memory.
Result<ops::Outcome> answer_with_results(Walk walk, Format format);

}  // namespace owl::crud
