#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "base/clock.hpp"
#include "base/result.hpp"
#include "document/json/value.hpp"

namespace owl::patch {

inline constexpr std::size_t max_operations = 10'000;

struct Limits {
  std::size_t max_bytes;  // Of the patched document, printed.
};

// The types of all the formats, with commas between.
std::string media_types();
// The most operations that a body of this type may list. Nullopt if its format is not an array of
// operations.
std::optional<std::size_t> max_items_of(std::string_view media_type);

class Edit;

// A change to a document, in any of the formats that we read.
// Immutable and cheap to copy: any thread may apply it, any number of times.
class Patch {
 public:
  // `media_type` is in lower case, without parameters. An unknown type means OwlDB's own format.
  // Fails with Errc::invalid if `body` is not a patch of that format.
  static Result<Patch> parse(std::string_view media_type, json::Value body);

  // The patched document, or Errc::patch_failed. A failure yields no half-patched document. The
  // clock is read anew each time, so a write that is repeated after a conflict gets a later time.
  Result<json::Value> apply(json::Value document, const Limits& limits,
                            const Clock& clock = system_clock()) const;

  // Whether a part of the patch is repeated for each item of an array. The work can then grow with
  // the size of the document times the size of the patch.
  bool works_on_each_item() const;

 private:
  Patch(std::shared_ptr<const Edit> edit, std::string_view better_type)
      : edit_(std::move(edit)), better_type_(better_type) {}

  std::shared_ptr<const Edit> edit_;
  // If the body looks like another format, that format's media type, for errors to suggest.
  std::string_view better_type_;
};

}  // namespace owl::patch
