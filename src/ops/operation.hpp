#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "base/source.hpp"
#include "json/body.hpp"
#include "ops/conditions.hpp"
#include "store/interval.hpp"
#include "store/path.hpp"
#include "store/version.hpp"

namespace owl::ops {

enum class Verb : std::uint8_t {
  get,     // A document, or the documents of a collection.
  put,     // A document, new or over an old one; or a new, empty collection.
  create,  // As `put`, but only if the document is absent.
  post,    // A document under a fresh name.
  patch,
  erase,
};

// What a user asks of the store, in terms that belong to no protocol.
struct Operation {
  Verb verb = Verb::get;
  store::Path path;
  std::string user;
  store::Interval interval;  // For `get` of a collection.
  Conditions conditions;     // For `post`, on the collection.
  json::Body body;
  std::string media_type;  // For `patch`.
};

struct Outcome {
  store::Path path;  // What was written.
  bool created = false;
  bool not_modified = false;                   // The reader has this version, so nothing was read.
  store::Revision revision = 0;                // At which it read or wrote.
  std::optional<store::Revision> last_change;  // Of the one document that it is about.
  std::optional<std::string> patch_failure;    // Why a patch changed nothing.
  std::string json;                            // What was read, or its first slice.
  SourceRef rest;                              // The other slices, if there are any.
};

}  // namespace owl::ops
