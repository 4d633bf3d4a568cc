#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "document/json/value.hpp"
#include "document/schema/node.hpp"
#include "document/schema/run.hpp"

namespace owl::schema {

// What a keyword expected of a value, for an error message. The text is of bounded length, and
// quotes no string value of the document.
struct Complaint {
  std::string_view keyword;
  std::string expected;
  std::string found;  // May be empty.
  bool expects_one_value = false;
};

// Empty if `value` passes `keyword`, or if the fault lies within one of the keyword's subschemas.
std::optional<Complaint> complain(const Keyword& keyword, const json::Value& value, Run& run);

}  // namespace owl::schema
