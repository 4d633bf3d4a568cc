#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "document/filter/key.hpp"
#include "document/json/number.hpp"
#include "document/json/scanner.hpp"

// The types that filters tell apart: JSON's own, and ObjectIds and dates, which Extended JSON
// spells as objects.

namespace owl::filter {

// They are in MongoDB's sort order. Each value is the first byte of that kind's keys.
enum class Kind : std::uint8_t {
  null = null_key.front(),
  number = 0x20,
  string = 0x30,
  object = 0x40,
  array = 0x50,
  object_id = 0x58,
  boolean = 0x60,
  date = 0x70,
};

// What a well-formed wrapper of an ObjectId, a date or a finite number stands for.
struct Unwrapped {
  Kind kind;
  std::string text;  // Lower-case hex for an ObjectId, and otherwise a JSON number.
};

// Nullopt unless the object is such a wrapper. If its first key does not start with $, nothing more
// is read.
std::optional<Unwrapped> unwrap(json::Scanner object);

// The kind of a value of this JSON type, if the value is not a wrapper.
constexpr Kind plain_kind(json::Type type) {
  switch (type) {
    case json::Type::null:
      return Kind::null;
    case json::Type::number:
      return Kind::number;
    case json::Type::string:
      return Kind::string;
    case json::Type::object:
      return Kind::object;
    case json::Type::array:
      return Kind::array;
    case json::Type::boolean:
      break;
  }
  return Kind::boolean;
}

inline Kind kind_of(json::Scanner value) {
  if (value.type() != json::Type::object) return plain_kind(value.type());
  const std::optional<Unwrapped> unwrapped = unwrap(value);
  return unwrapped ? unwrapped->kind : Kind::object;
}

// Whether a path can descend into the value. A wrapper counts as a scalar, unless the path's next
// step starts with $: "at.$date" reaches the text of a date.
inline bool can_enter(json::Scanner value, bool names_wrapper_key) {
  if (value.type() != json::Type::object) return value.type() == json::Type::array;
  return names_wrapper_key || !unwrap(value);
}

inline Kind kind_of_key(std::string_view key) {
  return static_cast<Kind>(key.front());
}

// The value as a number, whether it is plain or in a wrapper. Nullopt for any other value.
std::optional<json::Number> number_at(json::Scanner value);
std::optional<json::Number> number_of(const json::Value& value);

KeyRange keys_of(Kind kind);

}  // namespace owl::filter
