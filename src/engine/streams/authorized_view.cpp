#include "engine/streams/authorized_view.hpp"

#include <algorithm>

namespace owl::streams {

Result<AuthorizedView> AuthorizedView::of(const View& view, const access::Authorizer& authorizer,
                                          const store::Snapshot& snapshot) {
  const std::string_view database = view.anchor().database();
  const Result<access::AuthorizationRef> granted = authorizer.authorize(database, snapshot);
  if (!granted) return granted.error();
  const access::Authorization& user = **granted;

  using Reach = rules::Permit::Reach;
  const bool is_flat = view.depth() == Depth::one && view.targets().size() == 1;
  rules::Dependencies dependencies = authorizer.dependencies_in(database);
  Result<rules::Permit> permit = user.permit.for_reading(
      view.anchor(), is_flat ? Reach::children : Reach::descendants, snapshot, dependencies);
  if (!permit) return permit.error();
  // A collection's own text index is defined in the collection's version.
  if (!view.query().text.search.empty() && !view.query().from &&
      permit->may_read_below(view.anchor()))
    dependencies.push_back(rules::Dependency::on(view.anchor()));
  const bool has_stored_rights = user.rules.definition || user.permit.has_lookups() ||
                                 authorizer.policy().settings().has_accounts;
  return AuthorizedView{
      .view = view.under(std::move(*permit)),
      .dependencies = std::move(dependencies),
      .has_stored_rights = has_stored_rights,
      .has_claimed_rights = authorizer.claims_roles() && (has_stored_rights || user.rules.file)};
}

// A lookup with a wildcard is not part of the permit: it is made anew for each document.
bool AuthorizedView::holds_in(const store::Snapshot& origin, const store::Snapshot& other) const {
  return origin.revision() == other.revision() ||
         std::ranges::all_of(dependencies, [&](const rules::Dependency& dependency) {
           if (!dependency.is_one_document()) return true;
           const Result<bool> differs = dependency.differs(dependency.fixed_part(), origin, other);
           return differs && !*differs;
         });
}

}  // namespace owl::streams
