#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/source.hpp"
#include "document/json/body.hpp"
#include "engine/operations/conditions.hpp"
#include "engine/queries/query.hpp"
#include "engine/rules/permit.hpp"
#include "storage/store/interval.hpp"
#include "storage/store/path.hpp"
#include "storage/store/version.hpp"

namespace owl::ops {

enum class Verb : std::uint8_t {
  get,  // A document, or a selection from a collection.
  count,
  explain,
  list_names,  // Of the databases, or of a document's collections.
  list_indexes,
  list_history,

  put,     // A document, new or over an old one; or a new, empty collection.
  create,  // As `put`, but only if the document is absent.
  post,    // A document under a fresh name.
  patch,
  erase,
  add_index,
  drop_index,
  transact,
  revert,
};

// Parsing, checking and printing this much JSON takes about half a millisecond, which is as long as
// an event loop should spend.
inline constexpr std::size_t heavy_bytes = 64 << 10;

// Which documents of a collection to read.
struct Selection {
  store::Interval interval;
  queries::Query query;
  std::string page_token;
};

// What a user asks of the store, in terms that belong to no protocol.
struct Operation {
  Verb verb = Verb::get;
  store::Path path;
  std::string user;
  rules::Permit permit;
  std::shared_ptr<const Selection> selection;  // For reading a collection or a history.
  Conditions conditions;                       // For `post`, on the collection.
  json::Body body;
  std::string media_type;                  // Of a patch.
  std::string field;                       // Of an index.
  std::optional<store::Revision> version;  // For `get` and `revert`: as the document was then.

  bool is_read() const { return verb < Verb::put; }
  bool needs_history() const { return version || verb == Verb::list_history; }
};

struct Outcome {
  // If it is set, nothing below is: the operation is unfinished, and each call does one more slice
  // of it. An operation that nobody resumes is cancelled.
  std::function<Result<Outcome>()> resume;
  bool resume_blocks = false;  // Whether that slice is too much for an event loop.

  store::Path path;   // What was written or listed.
  std::string field;  // Of the index that was written.
  bool created = false;
  bool erased = false;
  bool not_modified = false;                   // The reader has this version, so nothing was read.
  store::Revision revision = 0;                // At which it read or wrote.
  Timestamp time = 0;                          // Of its commit.
  std::optional<store::Revision> last_change;  // Of the one document that it is about.
  std::optional<Error> patch_failure;          // Why a patch changed nothing.

  std::string content;    // What was read, or its first slice.
  SourceRef rest;         // The other slices, if there are any.
  std::string next_page;  // A token, if more documents follow.

  std::vector<Outcome> steps;  // Of a transaction.
  store::VersionRef document;  // What a step read. A time in it may still be `commit_time`.
};

}  // namespace owl::ops
