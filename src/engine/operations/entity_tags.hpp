#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "engine/operations/conditions.hpp"

// A document's entity tag is the revision of its last change, in quotes.

namespace owl::ops {

std::string entity_tag(store::Revision revision);

// Reads the values of If-Match and If-None-Match, each nullopt where it was not sent.
Result<Conditions> read_conditions(const std::optional<std::string>& if_match,
                                   const std::optional<std::string>& if_none_match);

}  // namespace owl::ops
