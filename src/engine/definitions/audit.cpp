#include "engine/definitions/audit.hpp"

#include "base/request_context.hpp"
#include "storage/store/walk.hpp"

namespace owl::definitions {

void Violations::add(const Violations& more) {
  count += more.count;
  for (const Example& example : more.examples) {
    if (examples.size() < most_examples) examples.push_back(example);
  }
}

Status Audit::check(const store::Path& path, const store::Version& document,
                    Violations& found) const {
  if (RequestContext::current().is_cancelled()) return cancelled();
  const Status valid = definition_.validate(path, document.text());
  if (!valid && ++found.count <= Violations::most_examples)
    found.examples.push_back({path, valid.error().message});
  return {};
}

Result<Violations> Audit::run() {
  Violations found;
  if (!definition_.has_schemas()) return found;
  const auto snapshot = store_.snapshot();
  const auto visit = [&](const store::Path& path,
                         const store::VersionHeader& header) -> Result<bool> {
    if (header.revision() > clean_through_ && definition_.has_schema_for(path)) {
      const Result<store::VersionRef> document = snapshot->load(path, &header, store::Use::scan);
      const Status checked = document ? check(path, **document, found) : document.error();
      if (!checked) return checked.error();
    }
    return header.has_had_children() && definition_.may_have_schema_below(path) &&
           !store_.is_unchanged_since(path, clean_through_);
  };
  if (const Status walked = store::walk(*snapshot, database_, visit); !walked)
    return walked.error();
  if (found.count == 0) clean_through_ = snapshot->revision();
  return found;
}

Result<Violations> Audit::conclude(store::Draft& draft) {
  if (!definition_.has_schemas()) return Violations();
  // In this order, each commit is pending, visible or later than the draft's read. `last_pending`
  // waits for one that is still being linked.
  draft.read_subtree(database_);
  store_.last_pending();
  const store::Batch pending = store_.pending();
  Result<Violations> found = run();
  if (!found || found->count > 0) return found;
  for (const store::CommitRef& commit : pending) {
    for (const store::Change& change : commit->changes) {
      if (change.action == store::Action::erase || commit->revision <= clean_through_) continue;
      if (const Status checked = check(change.path, *change.version, *found); !checked)
        return checked.error();
    }
  }
  return found;
}

}  // namespace owl::definitions
