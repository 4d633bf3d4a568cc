#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "document/json/parse.hpp"
#include "engine/rules/permit.hpp"

namespace owl::testing {

// The text must be a sound rule file.
inline rules::RulesRef rules_of(std::string_view text) {
  return std::make_shared<const rules::Rules>(*rules::Rules::parse(*json::parse(text)));
}

}  // namespace owl::testing
