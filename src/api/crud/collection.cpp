#include "api/crud/collection.hpp"

#include <fmt/core.h>

#include "base/text.hpp"
#include "document/bson/bson.hpp"
#include "document/json/parse.hpp"

namespace owl::crud {

Result<Collection> Collection::named(std::string_view database, std::string_view name) {
  if (database.find_first_of(":/") != std::string_view::npos) {
    return Error{Errc::invalid, "The name of a database cannot hold a colon or a slash"};
  }
  if (name.find('/') != std::string_view::npos) {
    return Error{Errc::invalid, "The name of a collection cannot hold a slash"};
  }
  Result<store::Path> path = store::Path::parse(fmt::format("/{}:{}", database, name));
  if (!path) return path.error();
  return Collection{std::string(database), std::string(name), std::move(*path)};
}

std::optional<Collection> Collection::holding(const store::Path& document) {
  const std::string_view id = document.name();
  if (document.depth() != 2 || !bson::is_object_id(id) || id != to_lower(id)) return std::nullopt;
  std::string_view name = document.database();
  const std::string_view database = take_until(name, ':');
  if (database.empty() || name.empty()) return std::nullopt;
  return Collection{std::string(database), std::string(name), document.parent()};
}

Collection Collection::history() {
  return *named("versionHistory", "entities");
}

json::Object entity_of(std::string_view id, std::string_view text) {
  json::Value stored = *json::parse(text);
  auto* members = stored.as<json::Object>();
  if (members != nullptr && id_in(*members) == id) return std::move(*members);
  if (members != nullptr) return with_id(id, *members);
  json::Object entity = with_id(id, {});
  entity.assign("value", std::move(stored));
  return entity;
}

json::Object with_id(std::string_view id, const json::Object& members) {
  json::Object entity = json::object_of({{"_id", bson::object_id(id)}});
  for (const auto& [key, value] : members) {
    if (key != "_id") entity.assign(key, value);
  }
  return entity;
}

std::optional<std::string> id_in(const json::Object& document) {
  const json::Value* id = document.find("_id");
  return id != nullptr ? bson::object_id_of(*id) : std::nullopt;
}

}  // namespace owl::crud
