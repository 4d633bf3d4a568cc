#include "api/oada/attempt.hpp"

#include <fmt/core.h>

#include "base/text.hpp"
#include "document/json/pointer.hpp"

namespace owl::oada {

Result<Destination> Attempt::destination() const {
  const std::string& user = access.caller().user;
  const std::span<const std::string> path = request.path;
  const std::string& kind = path.front();
  bool names_one = path.size() > 1 && kind != "bookmarks";
  // In /authorizations/X, X is a user's name if such a user exists. Otherwise it is a key in the
  // caller's own authorizations.
  if (names_one && kind == "authorizations") names_one = has_account(rows, "users/" + path[1]);
  Result<std::string> id = kind == "bookmarks" ? bookmarks_of(user) : authorizations_of(user);
  if (names_one) id = kind == "users" && path[1] == "me" ? user : parse_id(kind + '/' + path[1]);
  if (!id) return id.error();
  return follow(rows, access, Head::read(rows, std::move(*id)), path.subspan(names_one ? 2 : 1));
}

bool tags_match(std::string_view tags, const Head& head) {
  while (head.exists() && !tags.empty()) {
    std::string_view tag = trim_blanks(take_until(tags, ','));
    if (tag == "*") return true;
    if (tag.starts_with("W/")) tag.remove_prefix(2);
    if (tag.size() >= 2 && tag.starts_with('"')) tag = tag.substr(1, tag.size() - 2);
    // A tag that has a rev but no id applies to whichever resource the path leads to.
    const std::size_t slash = tag.rfind('/');
    const bool names_it = slash == std::string_view::npos || tag.substr(0, slash) == head.id ||
                          tag.substr(0, slash) == name_of(head.id);
    if (names_it && parse_rev(tag.substr(slash + 1)) == head.rev) return true;
  }
  return false;
}

Status Attempt::check_if_match(const Head& head) const {
  if (request.if_match.empty() || tags_match(request.if_match, head)) return {};
  return Error{Errc::precondition_failed,
               fmt::format("If-Match does not name {} as it is now", head.id)};
}

void Attempt::reached(const Location& location) const {
  reply.id = location.head.id;
  reply.rev = location.head.rev;
  reply.within = json::pointer_of(location.at);
}

}  // namespace owl::oada
