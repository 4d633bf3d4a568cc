#pragma once

#include "engine/rules/permit.hpp"

namespace owl::fuzz {

// Every way of asking whether a user may read a document must give the same answer.
void check_reading(const rules::RuleSets& rules, const store::Path& path);

}  // namespace owl::fuzz
