// Access rules, then the path of a document.

#include "engine/rules/rules.hpp"

#include "base/text.hpp"
#include "document/json/parse.hpp"
#include "engine/rules/permit.hpp"
#include "tests/fuzz/targets.hpp"

namespace owl::fuzz {
namespace {

// The answers that go by paths alone must agree with the one for the document itself.
void check_reading(const rules::Permit& permit, const store::Path& path) {
  const store::VersionRef document =
      store::Version::make(R"({"owner":"alice","pinned":false})", {"alice", "bob", 1, 2});
  const bool reads = permit.reads(path, *document);
  require(reads == permit.require(rules::Right::read, path, document.get()).has_value(),
          "a read is allowed or not, however it is asked for");
  require(reads || !(permit.always_reads(path) || permit.always_reads_in(path.parent())),
          "what is always read is read");
  require(!reads || permit.may_read(path), "what is read may be read");

  store::Path above = path;
  while (!above.is_database()) {
    above = above.parent();
    require(!reads || permit.may_read_below(above), "what is read is reached from above");
  }
  require(permit.for_reading_in(above).reads(path, *document) == reads,
          "a stream's permit reads what its user's does");
}

}  // namespace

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
  const auto rules = std::make_shared<const rules::Rules>(std::move(*parsed));
  for (const char* user : {"alice", "*"}) check_reading({rules, user}, *path);
  return true;
}

}  // namespace owl::fuzz
