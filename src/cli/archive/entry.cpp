#include "cli/archive/entry.hpp"

#include <algorithm>
#include <initializer_list>
#include <optional>
#include <utility>

#include <fmt/core.h>

#include "api/oada/rows.hpp"
#include "base/text.hpp"
#include "document/json/print.hpp"

namespace owl::archive {
namespace {

// The largest integer that every client reads exactly.
constexpr Timestamp latest_time = (Timestamp{1} << 53) - 1;

template <class... Args>
Error bad_record(fmt::format_string<Args...> format, Args&&... args) {
  return {Errc::invalid, fmt::format(format, std::forward<Args>(args)...)};
}

Status check_keys(const json::Object& object, std::initializer_list<std::string_view> known) {
  for (const json::Member& each : object) {
    if (std::ranges::find(known, each.key) == known.end()) {
      return bad_record("An export has no key {}; plain documents need --into",
                        json::quoted(json::excerpt(each.key)));
    }
  }
  return {};
}

Result<Timestamp> read_time(const json::Object& meta, std::string_view key) {
  const auto* number = meta.find_as<json::Number>(key);
  const std::optional<Timestamp> time = number != nullptr ? number->to_int64() : std::nullopt;
  if (time && *time >= 0 && *time <= latest_time) return *time;
  return bad_record(R"("meta" needs "{}", a whole number of milliseconds since 1970)", key);
}

Result<std::string> read_user(const json::Object& meta, std::string_view key) {
  const auto* user = meta.find_as<std::string>(key);
  if (user != nullptr && !user->empty()) return *user;
  return bad_record(R"("meta" needs "{}", the name of a user)", key);
}

Result<Entry> with_meta(Entry entry, const json::Value& given) {
  const json::Object none;
  const json::Object& meta = given.is<json::Object>() ? *given.as<json::Object>() : none;
  const Result<Timestamp> created_at = read_time(meta, "createdAt");
  if (!created_at) return created_at.error();
  const Result<Timestamp> modified_at = read_time(meta, "lastModifiedAt");
  if (!modified_at) return modified_at.error();
  Result<std::string> created_by = read_user(meta, "createdBy");
  if (!created_by) return created_by.error();
  Result<std::string> modified_by = read_user(meta, "lastModifiedBy");
  if (!modified_by) return modified_by.error();
  const Status known =
      check_keys(meta, {"createdAt", "createdBy", "lastModifiedAt", "lastModifiedBy"});
  if (!known) return known.error();

  entry.created_at = *created_at;
  entry.modified_at = *modified_at;
  entry.created_by = std::move(*created_by);
  entry.modified_by = std::move(*modified_by);
  return entry;
}

Result<Entry> read_oada_row(std::string_view name, const json::Object& record) {
  const std::optional<oada::Table> table = oada::table_named(take_until(name, '/'));
  const json::Value* row = record.find("doc");
  const json::Value* meta = record.find("meta");
  if (!table || name.empty() || name.find('/') != std::string_view::npos || !row || !meta) {
    return bad_record(R"(A row of the OADA API has the path oada:TABLE/NAME, "doc" and "meta")");
  }
  return with_meta({.path = oada::path_of(*table).child(name), .text = json::print(*row)}, *meta);
}

Result<Entry> read_definition(std::string_view database, const json::Object& record) {
  const Result<store::Path> path = store::Path::parse(fmt::format("/{}/", database));
  const json::Value* source = record.find("doc");
  if (!path || !path->is_database() || source == nullptr)
    return bad_record(R"(A definition has the path definition:DATABASE, and "doc")");
  Entry entry{.path = definitions::row_of(database), .text = json::print(*source)};
  if (entry.text.size() > definitions::max_definition_bytes)
    return bad_record("A definition may have at most {} bytes", definitions::max_definition_bytes);
  if (const auto parsed = definitions::Definition::parse(*source, database, std::nullopt); !parsed)
    return parsed.error();
  const json::Value* meta = record.find("meta");
  return meta != nullptr ? with_meta(std::move(entry), *meta) : entry;
}

Result<Entry> read_collection(store::Path path, const json::Object& record) {
  if (record.contains("doc") || record.contains("meta")) {
    return bad_record(R"({} cannot have "doc" or "meta"; a path starts with its database)",
                      path.describe());
  }
  if (!record.contains("indexes")) return Entry{.path = std::move(path)};
  const auto* listed = record.find_as<json::Array>("indexes");
  if (listed == nullptr) return bad_record(R"("indexes" must be an array)");
  std::vector<store::IndexSpec> indexes;
  for (const json::Value& item : *listed) {
    const Result<store::IndexSpec> index = store::IndexSpec::parse(item);
    const Result<bool> added = index ? store::add_index(indexes, *index) : index.error();
    if (!added) return added.error();
  }
  return Entry{.path = std::move(path), .text = store::collection_text(indexes)};
}

}  // namespace

Result<Entry> read_exported(const json::Value& record, const ops::Requirements& requirements) {
  const auto* members = record.as<json::Object>();
  const auto* path_text = members != nullptr ? members->find_as<std::string>("path") : nullptr;
  if (path_text == nullptr) {
    return bad_record(R"(A record of an export has a string "path"; plain documents need --into)");
  }
  const Status known = check_keys(*members, {"path", "doc", "meta", "indexes"});
  if (!known) return known.error();
  if (members->contains("indexes") && members->contains("doc"))
    return bad_record(R"(Only a collection has "indexes")");
  if (path_text->starts_with(oada_prefix)) {
    return read_oada_row(std::string_view(*path_text).substr(oada_prefix.size()), *members);
  }
  if (path_text->starts_with(definition_prefix))
    return read_definition(std::string_view(*path_text).substr(definition_prefix.size()), *members);
  Result<store::Path> path = store::Path::parse(*path_text);
  if (!path) return path.error();

  if (path->is_collection()) return read_collection(std::move(*path), *members);
  const json::Value* document = members->find("doc");
  if (document == nullptr) return bad_record(R"({} has no "doc")", path->describe());
  Result<std::string> text = requirements.admit(*document);
  if (!text) return text.error();

  Entry entry{.path = std::move(*path), .text = std::move(*text)};
  const json::Value* meta = members->find("meta");
  if (meta == nullptr) return entry;
  return with_meta(std::move(entry), *meta);
}

}  // namespace owl::archive
