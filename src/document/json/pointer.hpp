#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.hpp"
#include "document/json/value.hpp"

namespace owl::json {

// A JSON Pointer (RFC 6901): the keys and array indexes that lead to a place in a document.
class Pointer {
 public:
  // The whole document.
  Pointer() = default;

  // Fails with Errc::invalid.
  static Result<Pointer> parse(std::string_view text);

  // The pointer to `part`, which is found by its address. Nullopt if it is not within `document`.
  static std::optional<Pointer> locate(const Value& document, const Value& part);

  // The steps, unescaped.
  std::span<const std::string> tokens() const { return tokens_; }
  bool is_root() const { return tokens_.empty(); }
  // The root is its own parent.
  Pointer parent() const;
  std::string text() const;

  // Null if the document has no such place.
  const Value* find(const Value& document) const;
  Value* find(Value& document) const;

 private:
  std::vector<std::string> tokens_;
};

// A key as it is written in a pointer: "~" becomes "~0", and "/" becomes "~1".
std::string escape_token(std::string_view key);

// The reverse of `escape_token`. Any other "~" stands for itself.
std::string unescape_token(std::string token);

// A token as an array's index: digits without a leading zero.
std::optional<std::size_t> parse_index(std::string_view token);

// The member or item of `parent` that one unescaped token names, or null.
const Value* find_child(const Value& parent, std::string_view token);
Value* find_child(Value& parent, std::string_view token);
// As `find_child`, through any number of tokens.
const Value* find_descendant(const Value& top, std::span<const std::string> tokens);

// The text of the pointer that has these unescaped tokens.
std::string pointer_of(std::span<const std::string> tokens);

// Wraps the value in one object for each key: the keys a and b give {"a":{"b":value}}.
Value nest(std::span<const std::string> keys, Value value);

}  // namespace owl::json
