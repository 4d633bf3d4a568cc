#pragma once

#include <span>
#include <string_view>

#include "base/result.hpp"
#include "document/filter/condition.hpp"
#include "document/json/value.hpp"

// Functions that turn each operator's operand into its Check. Failures are Errc::invalid.

namespace owl::filter {

Within equal_to_any(std::span<const json::Value> values, const Collation& collation);
// `name` is $gt, $gte, $lt or $lte.
Within compared_to(std::string_view name, const json::Value& bound, const Collation& collation);

// Metadata times are stored as numbers, so a date or a string that is compared with one is
// converted to milliseconds. An operand of any other type stays as it is.
Result<json::Value> as_milliseconds(const Field& time, const json::Value& operand);
Error not_a_time(const Field& time, std::string_view operand);

Result<Check> parse_type(const json::Value& operand);
Result<Check> parse_mod(const json::Value& operand);
Result<Check> parse_size(const json::Value& operand);
// `options` is null if there are none.
Result<Check> parse_regex(const json::Value& operand, const json::Value* options);
// Whether the operand is meant as a {"$regularExpression":...}, which `parse_regex` also takes.
bool is_regex(const json::Value& operand);

}  // namespace owl::filter
