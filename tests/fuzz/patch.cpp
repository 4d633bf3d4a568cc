// A patch, which is read in every format, then a document.

#include "document/patch/patch.hpp"

#include "base/text.hpp"
#include "document/json/parse.hpp"
#include "tests/fuzz/targets.hpp"

namespace owl::fuzz {
namespace {

bool check_patch(std::string_view type, const json::Value& body, const json::Value& document) {
  const Result<patch::Patch> patch = patch::Patch::parse(type, body);
  if (!patch) {
    require_error(patch.error(), Errc::invalid);
    return false;
  }
  constexpr patch::Limits limits{.max_bytes = 16 << 10};
  const Result<json::Value> patched = patch->apply(document, limits);
  const Result<json::Value> again = patch->apply(document, limits);
  if (!patched) {
    require_error(patched.error(), Errc::patch_failed);
    require(!again, "a patch that failed fails again");
    return false;
  }
  require(checked_print(*patched).size() <= limits.max_bytes, "a result is within the limit");
  require(again && *again == *patched, "a patch does the same each time");
  if (type == "application/merge-patch+json") {
    const Result<json::Value> twice = patch->apply(*patched, limits);
    require(twice && *twice == *patched, "a merge patch is idempotent");
  }
  return true;
}

}  // namespace

bool fuzz_patch(std::string_view input) {
  const Result<json::Value> body = json::parse(take_until(input, '\t'));
  const Result<json::Value> document = json::parse(input);
  if (!body || !document) return false;
  bool applied = false;
  const std::string types = patch::media_types();
  for (std::string_view rest = types; !rest.empty();)
    applied |= check_patch(trim_blanks(take_until(rest, ',')), *body, *document);
  return applied;
}

}  // namespace owl::fuzz
