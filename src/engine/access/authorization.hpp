#pragma once

#include <memory>

#include "engine/definitions/definition.hpp"
#include "engine/rules/permit.hpp"

namespace owl::access {

// Refuses a resource that is named `.` or `..`.
Status check_not_dots(const store::Path& path);

// What one caller may do in one database, and what their writes there must meet.
// Thread safety: it never changes.
struct Authorization {
  // Passes for whoever may manage the database: read and change its definition, and ask about
  // other users' rights.
  Status require_admin(const store::Path& database, const store::Reader& reader) const;
  // Checks the name of a new resource.
  Status check_name(const store::Path& path) const {
    return refuses_dot_names ? check_not_dots(path) : Status();
  }
  // Checks a text against the definition's schemas. The server's own schema is checked earlier.
  Status validate(const store::Path& path, std::string_view text) const {
    return definition ? definition->validate(path, text) : Status();
  }

  rules::Principal principal;  // With all their roles.
  rules::RuleSets rules;
  rules::Permit permit;
  definitions::DefinitionRef definition;  // Null if the database has none.
  bool refuses_dot_names = false;
};

using AuthorizationRef = std::shared_ptr<const Authorization>;

}  // namespace owl::access
