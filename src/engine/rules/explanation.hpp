#pragma once

#include "engine/rules/permit.hpp"

namespace owl::rules {

// For each right on a path: the rule that grants it, or why each rule that matches does not.
// docs/rules.md gives the shape.
Result<json::Object> explain_rights(const RuleSets& rules, const Principal& principal,
                                    const store::Path& path, const store::Reader& reader);

// The entry for a right that needs no rule.
json::Object granted_because(std::string reason);

}  // namespace owl::rules
