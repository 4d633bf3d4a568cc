// A definition, then the path of a document in its database.

#include "engine/definitions/definition.hpp"

#include "base/text.hpp"
#include "document/json/parse.hpp"
#include "tests/fuzz/permits.hpp"
#include "tests/fuzz/targets.hpp"

namespace owl::fuzz {

bool fuzz_definition(std::string_view input) {
  const Result<json::Value> source = json::parse(take_until(input, '\t'), json::Syntax::relaxed);
  if (!source) return false;
  const auto definition = definitions::Definition::parse(*source, "db", std::nullopt);
  if (!definition) {
    require_error(definition.error(), Errc::invalid);
    require(definition.error().message.starts_with("The definition is wrong at "),
            "a mistake has a place");
    return false;
  }
  require(definitions::Definition::parse(*json::parse(checked_print(*source)), "db", std::nullopt)
              .has_value(),
          "a definition that was accepted can be read back from the store");

  const Result<store::Path> path = store::Path::parse("/db" + std::string(input));
  if (!path || !path->is_document()) return true;
  const Status valid = definition->validate(*path, R"({"title":"owl"})");
  require(valid || definition->has_schema_for(*path), "only a schema that matches refuses");
  check_reading({nullptr, definition->rules()}, *path);
  return true;
}

}  // namespace owl::fuzz
