// A schema, then a document.

#include "document/schema/schema.hpp"

#include "base/text.hpp"
#include "document/json/encoding.hpp"
#include "document/json/parse.hpp"
#include "document/json/print.hpp"
#include "tests/fuzz/targets.hpp"

namespace owl::fuzz {
namespace {

bool is_surrender(const Status& verdict) {
  return !verdict && verdict.error().message.find(" too ") != std::string::npos;
}

// References, ids and drafts mean something else once a schema is no longer at the top.
void check_negation(const json::Value& source, const json::Value& document, const Status& verdict) {
  if (json::print(source).find("\"$") != std::string::npos) return;
  const auto opposite = schema::Schema::compile(json::object_of({{"not", source}}));
  if (!opposite) return;
  const Status other = opposite->validate(document);
  require(other.has_value() != verdict.has_value() || is_surrender(verdict) || is_surrender(other),
          "\"not\" gives the opposite verdict");
}

}  // namespace

bool fuzz_schema(std::string_view input) {
  const Result<json::Value> source = json::parse(take_until(input, '\t'));
  const Result<json::Value> document = json::parse(input);
  if (!source || !document) return false;
  // A reference may name any file, and a fuzzer has no business opening those.
  if (to_lower(json::print(*source)).find("file:") != std::string::npos) return false;

  const Result<schema::Schema> schema = schema::Schema::compile(*source);
  if (!schema) {
    require_error(schema.error(), Errc::invalid);
    return false;
  }
  const Status verdict = schema->validate(*document);
  require(schema->validate(*document).has_value() == verdict.has_value(), "a verdict is repeated");
  if (!verdict) {
    require_error(verdict.error(), Errc::invalid);
    require(json::is_utf8(verdict.error().message), "a refusal is UTF-8");
  }
  check_negation(*source, *document, verdict);
  return true;
}

}  // namespace owl::fuzz
