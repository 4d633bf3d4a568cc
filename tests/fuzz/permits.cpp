#include "tests/fuzz/permits.hpp"

#include "engine/rules/explanation.hpp"
#include "tests/fuzz/targets.hpp"
#include "tests/support/test_store.hpp"

namespace owl::fuzz {
namespace {

void check_permit(const rules::Permit& permit, const store::Path& path, bool reads,
                  const store::Snapshot& now) {
  const store::VersionRef document = *now.load(path);
  require(reads == permit.require(rules::Right::read, path, document.get(), now).has_value(),
          "a read is allowed or not, however it is asked for");
  require(reads || !(permit.always_reads(path) || permit.always_reads_in(path.parent())),
          "what is always read is read");
  require(!reads || permit.may_read(path), "what is read may be read");

  for (store::Path scope = path; !scope.is_root(); scope = scope.parent()) {
    using Reach = rules::Permit::Reach;
    require(!reads || scope == path || permit.may_read_below(scope),
            "what is read is reached from above");
    rules::Dependencies dependencies;
    const Reach reach = scope.depth() + 1 >= path.depth() ? Reach::children : Reach::descendants;
    require(
        *permit.for_reading(scope, reach, now, dependencies)->reads(path, *document, now) == reads,
        "a stream's permit reads what its user's does");
  }
}

}  // namespace

void check_reading(const rules::RuleSets& rules, const store::Path& path) {
  constexpr std::size_t deepest = 12;
  if (path.depth() > deepest) return;
  const testing::ManualClock clock;
  testing::TestStore store(clock);
  for (const store::Path& document : {path, testing::path("/db/t/members/bob")}) {
    store::Path level;
    for (std::size_t depth = 1; depth <= document.depth(); ++depth) {
      level = level.child(document.name_at(depth));
      store.put(level.to_string(),
                level.is_document() ? R"({"owner":"alice","pinned":false})" : "");
    }
  }
  store.publish_all();
  const auto now = store.snapshot();

  using Kind = rules::Principal::Kind;
  for (const rules::Principal& user : {rules::Principal{"alice"},
                                       {"bob", {"staff"}},
                                       {"*"},
                                       {"(anonymous)", {}, Kind::tokenless}}) {
    const rules::Permit permit(rules, user);
    const bool reads = *permit.reads(path, **now->load(path), *now);
    check_permit(permit, path, reads, *now);
    const json::Object rights = *rules::explain_rights(rules, user, path, *now);
    require(*rights.find_as<json::Object>("read")->find("allowed") == reads,
            "an explanation agrees with the decision");
  }
}

}  // namespace owl::fuzz
