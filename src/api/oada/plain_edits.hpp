#pragma once

#include <optional>
#include <span>
#include <string>

#include "base/result.hpp"
#include "document/json/value.hpp"

// Changes to JSON values that are whole in memory, links included.

namespace owl::oada {

using TokenSpan = std::span<const std::string>;

// Returns the value at a path, and creates what is missing on the way. In an array, the index may
// be its size or `-`, which appends. Fails with Errc::unprocessable.
Result<json::Value*> reach(json::Value& top, TokenSpan at);

// The object that holds the place, if only objects lead there.
json::Object* parent_in(json::Object& top, TokenSpan at);

void erase_key(json::Object& members, std::string_view key);
// The path must exist.
void remove_at(json::Value& top, TokenSpan at);

// Objects merge key by key; a link or anything else replaces.
void deep_merge(json::Value& target, json::Value patch);

// A patch with null at each key that `before` has and `after` lacks, at any depth. Nullopt if there
// is no such key.
std::optional<json::Value> keys_dropped(const json::Value& before, const json::Value& after);

}  // namespace owl::oada
