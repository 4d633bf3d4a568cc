#include "engine/queries/index_definition.hpp"

#include <functional>

#include "document/json/parse.hpp"
#include "document/json/print.hpp"

namespace owl::queries {

Result<IndexDefinition> IndexDefinition::parse(const json::Value& entry,
                                               std::string_view database) {
  const auto* keys = entry.as<json::Object>();
  const auto* match = keys != nullptr ? keys->find_as<std::string>("match") : nullptr;
  if (match == nullptr)
    return invalid(R"(an entry must be an object with "match", a string, and "fields" or "text")");
  Result<CollectionPattern> pattern = CollectionPattern::parse(*match, {database, true});
  if (!pattern) return invalid(R"("match" )" + pattern.error().message);
  const bool* across = keys->find_as<bool>("across");
  if (across == nullptr && keys->contains("across"))
    return invalid(R"("across" must be true or false)");

  json::Object rest = *keys;
  rest.erase_if(
      [](const json::Member& each) { return each.key == "match" || each.key == "across"; });
  Result<store::IndexSpec> spec = store::IndexSpec::parse(std::move(rest));
  if (!spec) return spec.error();
  return IndexDefinition{{store::Path().child(database), std::move(*pattern)},
                         std::move(*spec),
                         across != nullptr && *across};
}

std::vector<IndexDefinition> IndexDefinition::declared_in(std::string_view definition,
                                                          std::string_view database) {
  std::vector<IndexDefinition> declared;
  json::Scanner scanner(definition);
  if (!scanner.find_member("indexes")) return declared;
  const Result<json::Value> list = json::parse(scanner.skip());
  if (const auto* entries = list ? list->as<json::Array>() : nullptr) {
    for (const json::Value& entry : *entries) {
      if (Result<IndexDefinition> index = parse(entry, database))
        declared.push_back(std::move(*index));
    }
  }
  return declared;
}

std::string IndexDefinition::partition_of(const store::Path& collection) const {
  if (!is_partitioned()) return {};
  return collection.key().substr(scope.root.key().size()).append(partition_end);
}

std::string IndexDefinition::json_text() const {
  if (!scope.pattern) return spec.json_text();
  json::Object keys = json::object_of({{"match", scope.pattern->text()}});
  for (const auto& [key, value] : spec.to_object()) keys.assign(key, value);
  if (is_across) keys.assign("across", true);
  return json::print(std::move(keys));
}

std::vector<store::DeclaredIndex> read_declared_indexes(std::string_view definition,
                                                        std::string_view database) {
  std::vector<store::DeclaredIndex> declared;
  for (IndexDefinition& index : IndexDefinition::declared_in(definition, database))
    declared.push_back(
        {std::bind_front(&Scope::has_collection, std::move(index.scope)), index.spec});
  return declared;
}

bool operator==(const IndexDefinition& a, const IndexDefinition& b) {
  const auto pattern_of = [](const Scope& scope) {
    return scope.pattern ? std::string_view(scope.pattern->text()) : std::string_view();
  };
  return a.spec == b.spec && a.is_across == b.is_across && a.scope.root == b.scope.root &&
         pattern_of(a.scope) == pattern_of(b.scope);
}

}  // namespace owl::queries
