#include "storage/store/index_keys.hpp"

#include "document/json/parse.hpp"
#include "document/json/print.hpp"

namespace owl::store {

std::vector<std::string> indexed_fields(const Version& collection) {
  std::vector<std::string> fields;
  if (collection.text().empty()) return fields;
  const Result<json::Value> list = json::parse(collection.text());
  if (const auto* items = list ? list->as<json::Array>() : nullptr) {
    for (const json::Value& item : *items) {
      if (const auto* field = item.as<std::string>()) fields.push_back(*field);
    }
  }
  return fields;
}

std::string collection_text(const std::vector<std::string>& indexed_fields) {
  return indexed_fields.empty()
             ? ""
             : json::print(json::Array(indexed_fields.begin(), indexed_fields.end()));
}

IndexKeys index_keys(const filter::Field& field, std::string_view name, const Version& document,
                     std::size_t limit) {
  IndexKeys keys = field.index_keys(as_document(name, document), limit);
  if (!keys) return std::nullopt;
  std::size_t bytes = 0;
  for (const std::string& key : *keys) bytes += key.size() + name.size();
  if (bytes > max_index_entry_bytes) return std::nullopt;
  return keys;
}

filter::Document as_document(std::string_view name, const Version& version) {
  const Meta meta = version.meta();
  return {
      name, version.text(), meta.created_by, meta.modified_by, meta.created_at, meta.modified_at};
}

}  // namespace owl::store
