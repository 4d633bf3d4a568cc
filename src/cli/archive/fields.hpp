#pragma once

#include <string>
#include <string_view>

#include "base/result.hpp"
#include "document/json/value.hpp"

// The parts of a plain record that the flags of an import pick out. Dots in a field's name lead
// into nested objects, unless the record has a key with that whole name.

namespace owl::archive {

// Null if the record has no such field.
const json::Value* find_field(const json::Value& record, std::string_view field);

// The name that a field gives: a string, a number as it is written, or the usual text of an id in
// Extended JSON, such as the digits of an ObjectId.
Result<std::string> name_from_field(const json::Value& record, std::string_view field);

// The name that a record's key in an object gives.
Result<std::string> name_from_key(std::string key);

}  // namespace owl::archive
