#include "engine/operations/rights.hpp"

#include "document/json/print.hpp"
#include "engine/accounts/lease.hpp"
#include "engine/operations/definition_operations.hpp"
#include "engine/rules/explanation.hpp"

namespace owl::ops {
namespace {

json::Object for_every_right(const json::Object& entry) {
  json::Object rights;
  for (const rules::Right right : rules::all_rights) rights.assign(rules::name_of(right), entry);
  return rights;
}

Result<json::Object> rights_of(const Result<access::AuthorizationRef>& granted,
                               const store::Path& path, const store::Reader& reader) {
  if (!granted && granted.error().code != Errc::unauthorized) return granted.error();
  if (!granted) {
    return for_every_right(json::object_of(
        {{"allowed", false}, {"candidates", json::Array()}, {"reason", granted.error().message}}));
  }
  const access::Authorization& user = **granted;
  if (!user.permit.allows_everything())
    return rules::explain_rights(user.rules, user.principal, path, reader);
  return for_every_right(rules::granted_because(user.principal.has_role(rules::admin_role)
                                                    ? "The user has the role admin"
                                                    : "No rules are in force in this database"));
}

Result<access::AuthorizationRef> authorize_asked(const Operation& operation,
                                                 const store::Reader& reader) {
  const std::string& name = operation.asked_about;
  if (name.empty()) return operation.authorize(reader);
  using Kind = rules::Principal::Kind;
  const access::Authorizer other(
      operation.authorizer->policy(),
      {.name = name, .kind = name == accounts::anonymous_user ? Kind::tokenless : Kind::user});
  return other.authorize(operation.path.database(), reader);
}

}  // namespace

Result<Outcome> explain_rights(const Operation& operation, const store::Store& store) {
  if (!may_block()) return would_block();
  const auto now = store.snapshot();
  if (const Status allowed = require_admin(operation, *now); !allowed) return allowed.error();
  const Result<access::AuthorizationRef> granted = authorize_asked(operation, *now);
  Result<json::Object> rights = rights_of(granted, operation.path, *now);
  if (!rights) return rights.error();

  json::Array roles;
  if (granted) roles.assign((*granted)->principal.roles.begin(), (*granted)->principal.roles.end());
  const json::Object reply = json::object_of(
      {{"user", operation.asked_about.empty() ? operation.user : operation.asked_about},
       {"path", operation.path.within_database()},
       {"roles", std::move(roles)},
       {"rights", std::move(*rights)}});
  return Listing{now->revision(), operation.path, {json::print(reply)}};
}

}  // namespace owl::ops
