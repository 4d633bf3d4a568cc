#include "api/oada/location.hpp"

namespace owl::oada {
namespace {

// The two links of `_stats` are made from the head, and so have no rows.
std::optional<std::string> user_in_stats(const Location& location) {
  if (location.at.size() != 3 || location.at[0] != "_meta" || location.at[1] != "_stats")
    return std::nullopt;
  const store::Meta meta = location.head.row->meta();
  if (location.at[2] == "createdBy") return std::string(meta.created_by);
  if (location.at[2] == "modifiedBy") return std::string(meta.modified_by);
  return std::nullopt;
}

}  // namespace

Result<Destination> follow(Rows& rows, Access& access, Head start,
                           std::span<const std::string> path) {
  Destination here{{std::move(start)}};
  RowName name(here.head.id);
  for (const std::string& token : path) {
    here.link.reset();
    here.at.push_back(token);
    if (!here.head.exists()) continue;
    std::optional<std::string> target = user_in_stats(here);
    if (std::optional<Link> link = find_link(rows, name.add(token))) {
      target = std::move(link->target);
    }
    if (!target) continue;
    if (access.rights(here.head) == 0) return access.require(here.head, may_read).error();
    name = RowName(*target);
    here.link = Location{std::exchange(here.head, Head::read(rows, std::move(*target))),
                         std::exchange(here.at, {})};
  }
  return here;
}

}  // namespace owl::oada
