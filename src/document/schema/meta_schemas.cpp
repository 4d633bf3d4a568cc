#include "document/schema/meta_schemas.hpp"

#include <cassert>
#include <utility>

#include "document/json/parse.hpp"
#include "meta_schema_text.hpp"

namespace owl::schema {

const json::Value* find_meta_schema(std::string_view address) {
  static const json::Value embedded = [] {
    Result<json::Value> parsed = json::parse(meta_schema_text);
    assert(parsed);
    return std::move(*parsed);
  }();
  for (const json::Value& group : *embedded.as<json::Array>())
    if (const json::Value* found = group.as<json::Object>()->find(address)) return found;
  return nullptr;
}

}  // namespace owl::schema
