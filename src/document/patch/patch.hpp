#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "base/result.hpp"
#include "document/json/value.hpp"

namespace owl::patch {

inline constexpr std::size_t max_operations = 10'000;

struct Limits {
  std::size_t max_bytes;  // Of the patched document, printed.
};

// The types of all the formats, with commas between.
std::string media_types();
// For the formats that are arrays of operations.
std::optional<std::size_t> max_items_of(std::string_view media_type);

class Edit;

// A change to a document, in any of the formats that we read.
// Immutable and cheap to copy: any thread may apply it, any number of times.
class Patch {
 public:
  // `media_type` is in lower case, without parameters; one that names no other format means the
  // specification's. Fails with Errc::invalid if `body` is no patch of that format.
  static Result<Patch> parse(std::string_view media_type, json::Value body);

  // The patched document, or Errc::patch_failed. A failure yields no half-patched document.
  Result<json::Value> apply(json::Value document, const Limits& limits) const;

 private:
  Patch(std::shared_ptr<const Edit> edit, std::string_view better_type)
      : edit_(std::move(edit)), better_type_(better_type) {}

  std::shared_ptr<const Edit> edit_;
  std::string_view better_type_;  // For a failure to name, if the body looks like another format's.
};

}  // namespace owl::patch
