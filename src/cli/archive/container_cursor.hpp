#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "base/result.hpp"
#include "cli/archive/json_scanner.hpp"

namespace owl::archive {

// Steps through the values of an array or an object of any length. The caller reads or skips each.
class ContainerCursor {
 public:
  // Moves past the opening bracket, if an array or an object is next. The scanner must outlive the
  // cursor.
  static std::optional<ContainerCursor> enter(JsonScanner& scanner);

  // Moves to the start of the next value. If there is none, moves past the closing bracket.
  Result<bool> advance();

  bool is_object() const { return is_object_; }
  // The present value's key, or its index in an array.
  std::string key() const { return is_object_ ? key_ : std::to_string(count_ - 1); }
  // The error for a key that the object has had before.
  Error duplicate_key() const;

 private:
  ContainerCursor(JsonScanner& scanner, bool is_object)
      : scanner_(&scanner), is_object_(is_object) {}

  Status read_key();

  JsonScanner* scanner_;
  bool is_object_;
  std::uint64_t count_ = 0;
  std::string key_;
};

// Moves past the next value and checks its syntax. Only one of its scalars is in memory at a time.
Status skip_value(JsonScanner& scanner);

}  // namespace owl::archive
