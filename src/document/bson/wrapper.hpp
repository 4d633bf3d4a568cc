#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <variant>

#include "base/result.hpp"
#include "document/bson/decimal128.hpp"
#include "document/json/value.hpp"

// A wrapper is an object, such as {"$oid":"..."}, by which Extended JSON spells a value of a type
// that JSON lacks.

namespace owl::bson {

struct ObjectId {
  std::string hex;  // In lower case.
};

struct Date {
  std::int64_t milliseconds;
};

struct Binary {
  std::uint8_t subtype;
  std::string bytes;
};

struct Regex {
  // Sorts the options. Nullopt for an unknown one, or for a NUL in the pattern.
  static std::optional<Regex> make(std::string_view pattern, std::string_view options);

  std::string pattern;
  std::string options;
};

struct DbPointer {
  std::string collection;
  ObjectId id;
};

struct Code {
  std::string text;
  // Points into the wrapper that was read. Null if the code has no scope.
  const json::Object* scope = nullptr;
};

struct Symbol {
  std::string text;
};

struct Timestamp {
  std::uint32_t seconds;
  std::uint32_t increment;
};

struct Undefined {};
struct MinKey {};
struct MaxKey {};

using Wrapped = std::variant<std::int32_t, std::int64_t, double, Decimal128, ObjectId, Date, Binary,
                             Regex, DbPointer, Code, Symbol, Timestamp, Undefined, MinKey, MaxKey>;

// Whether the object is meant as a wrapper, well-formed or not.
bool has_wrapper_key(const json::Object& members);

// Reads any spelling of a wrapper, without looking into the `$scope` of code. `members` must have a
// wrapper's key. Fails with Errc::invalid.
Result<Wrapped> unwrap(const json::Object& members);
// Nullopt for any object but a well-formed wrapper.
std::optional<Wrapped> try_unwrap(const json::Object& members);

// Converts a value to the stored form. The `$scope` of code is left for the caller to add, because
// it is a document whose own values need converting.
json::Value wrap(const Wrapped& wrapped);

}  // namespace owl::bson
