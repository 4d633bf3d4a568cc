#include "api/oada/access.hpp"

#include <deque>

#include <fmt/core.h>

#include "document/json/parse.hpp"
#include "document/json/pointer.hpp"
#include "document/json/scanner.hpp"

namespace owl::oada {
namespace {

// The longest chain of delegation: a user gets a right, links to the resource, and so passes the
// right to those who share the parent.
constexpr int max_delegations = 16;

// Only links to resources and groups pass rights on. A link to a user must not, or joining a group
// would open that user's bookmarks to whoever may read the group.
bool passes_rights(const Link& link) {
  const Kind kind = kind_of(link.target);
  return link.author != server_author && (kind == Kind::resources || kind == Kind::groups);
}

std::string_view verb_for(Rights wanted) {
  if ((wanted & may_own) != 0) return "act as an owner of";
  return (wanted & may_write) != 0 ? "write" : "read";
}

}  // namespace

Rights rights_in(const json::Value& entry) {
  const auto says = [&](std::string_view key) {
    const json::Value* flag = json::find_child(entry, key);
    return flag != nullptr && *flag == true;
  };
  if (says("owner")) return all_rights;
  return (says("read") ? may_read : 0) | (says("write") ? may_write : 0);
}

Status Access::require(const Head& head, Rights wanted) {
  if ((rights(head) & wanted) != wanted) {
    return Error{Errc::forbidden, fmt::format("You may not {} {}", verb_for(wanted), head.id)};
  }
  const Rights in_scope = wanted == may_read ? may_read : may_write;
  if (!head.media_type.empty() && !caller_.scope.allows(head.id, head.media_type, in_scope)) {
    return out_of_scope();
  }
  return {};
}

bool Access::reveals(const Link& link, const Head& target) {
  return link.author == server_author || (rights_of(link.author, target) & may_read) != 0;
}

// A user may also read their own groups, and the users who have shared with them. Links do not pass
// that right on, so `held` leaves it out.
Rights Access::rights_of(const std::string& user, const Head& head) {
  const Rights rights = held(user, head);
  if ((rights & may_read) != 0) return rights;
  const Kind kind = kind_of(head.id);
  const bool sees = (kind == Kind::users && known_to(user).contains(head.id)) ||
                    (kind == Kind::groups && groups_of(user).contains(head.id));
  return sees ? rights | may_read : rights;
}

Rights Access::held(const std::string& user, const Head& head) {
  if (head.owner() == user) return all_rights;
  if (depth_ == max_delegations) return 0;
  // The entry is "no rights" during the search, so that a cycle of links cannot justify itself.
  const auto [known, is_new] = held_.try_emplace({user, head.id}, 0);
  if (is_new) {
    ++depth_;
    known->second = inherited(user, head);
    --depth_;
  }
  return known->second;
}

// A breadth-first search of the ancestors. Each is queued with the rights that the links from it
// down to `head` can pass on.
Rights Access::inherited(const std::string& user, const Head& head) {
  Rights found = 0;
  std::map<std::string, Rights> tried{{head.id, all_rights}};
  for (std::deque<std::pair<Head, Rights>> open{{head, all_rights}}; !open.empty();
       open.pop_front()) {
    const auto& [ancestor, passable] = open.front();
    found |= passable & granted(user, ancestor);
    if ((passable & ~found) == 0) continue;
    for (const Link& link : links_to(rows_, ancestor.id)) {
      Rights untried = passable & ~found & ~tried[link.source];
      if (untried != 0) untried &= passes_rights(link) ? held(link.author, ancestor) : 0;
      if (untried == 0) continue;
      tried[link.source] |= untried;
      open.emplace_back(Head::read(rows_, link.source), untried);
    }
  }
  return found;
}

Rights Access::granted(const std::string& user, const Head& head) {
  if (head.owner() == user) return all_rights;
  const store::VersionRef meta = rows_.find(Table::bodies, row_of(head.id, Part::meta));
  if (!meta) return 0;
  rows_.spend(meta->text().size());
  json::Scanner entries(meta->text());
  if (!entries.find_member("_permissions") || entries.type() != json::Type::object) return 0;

  Rights rights = 0;
  for (entries.enter(); entries.next();) {
    const std::string holder(entries.read_key());
    const std::string_view entry = entries.skip();
    if (holder == user || (kind_of(holder) == Kind::groups && groups_of(user).contains(holder))) {
      rights |= rights_in(*json::parse(entry));
    }
  }
  return rights;
}

const std::set<std::string>& Access::groups_of(const std::string& user) {
  const auto [groups, is_new] = groups_.try_emplace(user);
  for (const Link& link : is_new ? links_to(rows_, user) : std::vector<Link>()) {
    if (kind_of(link.source) == Kind::groups && !link.at.empty() && link.at.front() == "members") {
      groups->second.insert(link.source);
    }
  }
  return groups->second;
}

std::set<std::string> Access::known_to(const std::string& user) {
  std::set<std::string> holders = groups_of(user);
  holders.insert(user);
  std::set<std::string> sharers;
  for (const std::string& holder : holders) {
    for (const Rows::Row& row : rows_.starting_with(Table::known, RowName(holder))) {
      sharers.insert(RowName::split(row.name).back());
    }
  }
  return sharers;
}

}  // namespace owl::oada
