#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "document/json/value.hpp"
#include "storage/store/path.hpp"
#include "storage/store/version.hpp"

namespace owl::crud {

// A collection of this API is stored as the database `database:name`. Its documents are those whose
// names are ObjectIds in lower case.
struct Collection {
  static Result<Collection> named(std::string_view database, std::string_view name);
  // Nullopt unless the path is that of one of this API's documents.
  static std::optional<Collection> holding(const store::Path& document);
  // The collection that replies name for history records, although none stores them.
  static Collection history();

  bool is_history() const { return path == history().path; }

  std::string database;
  std::string name;
  store::Path path;
};

// A stored document as this API shows it. One that was written under /v1 may lack its `_id`, or
// not be an object at all.
json::Object entity_of(std::string_view id, std::string_view text);

// A copy of the members that starts with this `_id`, in place of any that they have.
json::Object with_id(std::string_view id, const json::Object& members);

// The `_id`, if it is an ObjectId.
std::optional<std::string> id_in(const json::Object& document);

}  // namespace owl::crud
