#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.hpp"
#include "document/json/pointer.hpp"
#include "document/json/value.hpp"

// What the patch formats share.

namespace owl::patch {

// The Effort for each key of an object from which one is removed. The removal rebuilds the object's
// hash table, which costs far more than shifting an array's items.
inline constexpr std::size_t effort_for_each_key = 16;

// The patch is well formed, but cannot apply to this document.
Error failure(std::string cause);
// A place in a document, for messages.
std::string place_name(const json::Pointer& path);
// Fails if `value`, put inside `depth` arrays and objects, would pass the nesting limit.
Status check_nesting(std::size_t depth, const json::Value& value);
Error past_size_limit(std::size_t max_bytes);

// Each operation may pass over much of the document, so a long patch of a large document could
// hold a thread for minutes. Effort counts the work of one patch, in units of a few nanoseconds,
// and fails past a limit.
class Effort {
 public:
  Status spend(std::size_t units);
  // Counts the work of comparing, measuring or copying the value once.
  Status spend_on(const json::Value& value);

 private:
  std::size_t spent_ = 0;
};

// One entry of a patch that is an array of operations, with its "op" and "path" as strings.
struct Entry {
  std::size_t number;  // From 1.
  std::string op;
  std::string path;
  json::Object members;

  // The error for a malformed entry. `cause` continues "Operation 3 of the patch".
  Error malformed(std::string_view cause) const;
  // The error for an entry that could not be applied.
  Error failed(const Error& cause) const;
};

Result<std::vector<Entry>> read_entries(json::Value body);

}  // namespace owl::patch
