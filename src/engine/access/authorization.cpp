#include "engine/access/authorization.hpp"

#include <fmt/core.h>

#include "document/json/print.hpp"

namespace owl::access {

Status Authorization::require_admin(const store::Path& database,
                                    const store::Reader& reader) const {
  if (principal.has_admin_right || principal.has_role(rules::admin_role)) return {};
  const Result<bool> has_every_right = permit.has_every_right_within(database, reader);
  if (!has_every_right) return has_every_right.error();
  if (*has_every_right) return {};
  return Error{Errc::forbidden,
               fmt::format("{} is no administrator of {}: that needs the role admin, which --admin "
                           "gives, or the rights admin, read and write on all of it",
                           json::excerpt(principal.name), database.to_string())};
}

Status check_not_dots(const store::Path& path) {
  if (path.name() != "." && path.name() != "..") return {};
  return invalid(fmt::format(
      R"(Nothing new may be named "{}", since clients resolve that in a URL)", path.name()));
}

}  // namespace owl::access
