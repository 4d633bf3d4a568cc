// Access rules, then the path of a document.

#include "engine/rules/rules.hpp"

#include "base/text.hpp"
#include "document/json/parse.hpp"
#include "tests/fuzz/permits.hpp"
#include "tests/fuzz/targets.hpp"

namespace owl::fuzz {

bool fuzz_rules(std::string_view input) {
  const Result<json::Value> file = json::parse(take_until(input, '\t'));
  if (!file) return false;
  Result<rules::Rules> parsed = rules::Rules::parse(*file);
  if (!parsed) {
    require_error(parsed.error(), Errc::invalid);
    return false;
  }
  const Result<store::Path> path = store::Path::parse(input);
  if (!path || !path->is_document()) return true;
  check_reading({std::make_shared<const rules::Rules>(std::move(*parsed))}, *path);
  return true;
}

}  // namespace owl::fuzz
