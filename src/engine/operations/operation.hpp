#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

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
  Conditions conditions;                       // For `post`, they apply to the collection.
  json::Body body;
  std::string media_type;                  // Of a patch.
  std::string field;                       // Of an index.
  std::optional<store::Revision> version;  // For `get` and `revert`: as the document was then.

  bool is_read() const { return verb < Verb::put; }
  bool needs_history() const { return version || verb == Verb::list_history; }
};

}  // namespace owl::ops
