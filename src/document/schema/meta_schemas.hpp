#pragma once

#include <string_view>

#include "document/json/value.hpp"

namespace owl::schema {

// The official meta-schema with this address, of a draft or of a vocabulary; or null.
const json::Value* find_meta_schema(std::string_view address);

}  // namespace owl::schema
