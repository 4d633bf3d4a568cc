#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "document/json/body.hpp"
#include "engine/access/authorizer.hpp"
#include "engine/operations/conditions.hpp"
#include "engine/queries/query.hpp"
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
  get_definition,
  list_definitions,  // The history of a database's definition.
  explain_rights,

  put,     // A document, new or over an old one; or a new, empty collection.
  create,  // As `put`, but only if the document is absent.
  post,    // A document under a fresh name.
  patch,
  erase,
  add_index,
  drop_index,
  transact,
  revert,
  put_definition,
};

// Which documents of a collection to read.
struct Selection {
  store::Interval interval;
  queries::Query query;
  std::string page_token;
  bool is_verbose = false;  // Of an explanation.
};

// What a user asks of the store, in terms that belong to no protocol.
struct Operation {
  Verb verb = Verb::get;
  store::Path path;
  std::string user;
  access::AuthorizerRef authorizer;
  std::shared_ptr<const Selection> selection;  // For reading a collection or a history.
  Conditions conditions;                       // For `post`, they apply to the collection.
  json::Body body;
  std::string media_type;                  // Of a patch.
  std::optional<store::IndexSpec> index;   // To add or drop.
  std::optional<store::Revision> version;  // Reads, or reverts to, what was there then.
  std::optional<Timestamp> at;             // Reads what was there then. Never with `version`.
  std::string asked_about;                 // Whose rights to explain. Empty for the caller's.
  bool is_dry_run = false;                 // Of a definition, as is `is_forced`.
  bool is_forced = false;

  bool is_read() const { return verb < Verb::put; }
  Result<access::AuthorizationRef> authorize(const store::Reader& reader) const {
    return authorizer->authorize(path.database(), reader);
  }
  bool needs_history() const { return version || at || verb == Verb::list_history; }
};

}  // namespace owl::ops
