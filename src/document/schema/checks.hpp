#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "document/json/value.hpp"
#include "document/schema/node.hpp"
#include "document/schema/run.hpp"

// Our own checks, for the keywords that valijson lacks or handles unsafely. Each returns whether
// the value passes.
// A value of a type that the keyword does not apply to always passes.

namespace owl::schema {

// valijson compares numbers as doubles, and strings only as far as a NUL.
bool check(const Choice& rule, const json::Value& value, Run& run);
bool check(const Bound& rule, const json::Value& value, Run& run);
bool check(const MultipleOf& rule, const json::Value& value, Run& run);
bool check(const Length& rule, const json::Value& value, Run& run);
bool check(const Required& rule, const json::Value& value, Run& run);
bool check(const DependentSchema& rule, const json::Value& value, Run& run);

// valijson matches with std::regex, which overflows the stack on a long string.
bool check(const Pattern& rule, const json::Value& value, Run& run);
bool check(const Format& rule, const json::Value& value, Run& run);
bool check(const Properties& rule, const json::Value& value, Run& run);
bool check(const PropertyNames& rule, const json::Value& value, Run& run);

// valijson compares every pair of items, and copies the whole path for each item.
bool check(const UniqueItems& rule, const json::Value& value, Run& run);
bool check(const Items& rule, const json::Value& value, Run& run);

// valijson knows these keywords only as they were in draft 7, or not at all.
bool check(const Contains& rule, const json::Value& value, Run& run);
bool check(const Unevaluated& rule, const json::Value& value, Run& run);
bool check(const Reference& rule, const json::Value& value, Run& run);

// Helpers that the checks share with the code that explains a failure.

bool has_key(const json::Value& value, std::string_view key);
// Empty if `value` is not that kind of container.
std::optional<std::size_t> count_children(const json::Value& value, Container of);
std::size_t count_matches(const Contains& rule, const json::Array& items, Run& run);
// The positions of two equal items.
std::optional<std::pair<std::size_t, std::size_t>> find_twins(const json::Array& items, Run& run);
const std::string* find_refused_key(const PropertyNames& rule, const json::Value& value, Run& run);

}  // namespace owl::schema
