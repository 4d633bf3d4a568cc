#include "engine/history/past_access.hpp"

#include <algorithm>

#include "engine/history/past_reader.hpp"
#include "engine/history/readable_timeline.hpp"

namespace owl::history {

Result<PastAccess> PastAccess::open(std::shared_ptr<const store::Snapshot> now,
                                    const journal::Journal& journal,
                                    access::AuthorizerRef authorizer, const queries::Scope& scope,
                                    store::Revision revision) {
  HistoryReader reader(journal);
  const store::Path database = scope.root.database_path();
  const PastReader past(*now, reader, database, revision);
  const Result<access::AuthorizationRef> present = authorizer->authorize(database.name(), *now);
  if (!present) return present.error();
  const Result<access::AuthorizationRef> then = authorizer->authorize(database.name(), past);
  if (!then) return then.error();

  using Reach = rules::Permit::Reach;
  rules::Dependencies unused;
  Result<rules::Permit> narrowed = (*present)->permit.for_reading(
      scope.root, scope.pattern ? Reach::descendants : Reach::children, *now, unused);
  if (!narrowed) return narrowed.error();

  // A database that is made again may have another definition, which binds all but administrators.
  Result<bool> may_differ = !(*present)->principal.has_role(rules::admin_role);
  if (*may_differ) may_differ = authorizer->policy().definitions().is_in_use(*now);
  if (may_differ && *may_differ) may_differ = past.was_erased();
  if (!may_differ) return may_differ.error();

  PastAccess access(std::move(now), journal, std::move(authorizer), scope, revision);
  access.then_ = (*then)->permit;
  access.present_ = (*present)->permit;
  access.present_in_scope_ = std::move(*narrowed);
  access.has_one_permit_ = !*may_differ;
  return access;
}

Result<bool> PastAccess::knows_of_root() const {
  HistoryReader reader(*journal_);
  return then_.knows_of(scope_.root, PastReader(*now_, reader, scope_.root, revision_));
}

Status PastAccess::require_admin() const {
  const auto require = [&](const rules::Permit& permit, const store::Reader& reader) -> Status {
    const Result<store::VersionRef> root = permit.load_to_judge(scope_.root, reader);
    return root ? permit.require(rules::Right::admin, scope_.root, root->get(), reader)
                : root.error();
  };
  if (Status allowed = require(present_, *now_); !allowed) return allowed;
  HistoryReader reader(*journal_);
  return require(then_, PastReader(*now_, reader, scope_.root, revision_));
}

Result<bool> PastAccess::is_out_of_reach(const store::Path& path) const {
  if (!then_.may_read_below(path)) return true;
  if (!then_.has_lookups()) return false;
  HistoryReader reader(*journal_);
  rules::Dependencies lookups;
  const Result<rules::Permit> narrowed = then_.for_reading(
      path, rules::Permit::Reach::descendants, PastReader(*now_, reader, path, revision_), lookups);
  if (!narrowed) return narrowed.error();
  // A lookup gives the same for all below the path, unless it has a lower ancestor in common with
  // some of that, which may have been deleted earlier.
  const auto may_differ_below = [&](const rules::Dependency& lookup) {
    if (!lookup.lies_within(path) || lookup.names.size() == path.depth()) return false;
    const std::string& name = lookup.names[path.depth()];
    return name.empty() || scope_.has_document(path.child(name)) ||
           scope_.may_have_below(path.child(name));
  };
  return !narrowed->may_read_below(path) && std::ranges::none_of(lookups, may_differ_below);
}

Result<bool> PastAccess::reads(const store::Path& path, const store::Version& version) const {
  if (has_one_permit_ && then_.always_reads(path)) return true;
  if (!then_.may_read(path)) return false;
  // A version that still stands is the latest too, and nothing above it has been deleted.
  const Result<store::HeaderRef> present = now_->find(path);
  if (!present) return present.error();
  if (*present && (*present)->revision() == version.revision())
    return present_in_scope_.reads(path, version, *now_);

  const Result<ReadableTimeline> timeline =
      ReadableTimeline::open(now_, *journal_, path, authorizer_);
  const Status allowed = timeline ? timeline->require_read(version) : timeline.error();
  if (allowed || allowed.error().code == Errc::forbidden) return allowed.has_value();
  return allowed.error();
}

}  // namespace owl::history
