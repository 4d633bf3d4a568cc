#include "api/oada/guards.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "api/oada/plain_edits.hpp"
#include "api/oada/sync_entries.hpp"
#include "document/json/pointer.hpp"
#include "document/json/print.hpp"

namespace owl::oada {
namespace {

constexpr std::string_view permissions_key = "_permissions";

bool is_owners_key(std::string_view key) {
  return key == permissions_key ||
         std::ranges::find(sync_kinds, key, &SyncKind::key) != sync_kinds.end();
}

// An absent value counts as an empty object.
bool are_same(const json::Value* one, const json::Value* other) {
  const json::Value empty = json::Object();
  return (one != nullptr ? *one : empty) == (other != nullptr ? *other : empty);
}

bool is_permission(const json::Value& entry) {
  const auto* flags = entry.as<json::Object>();
  return flags != nullptr && std::ranges::all_of(*flags, [](const json::Member& flag) {
           return (flag.key == "read" || flag.key == "write" || flag.key == "owner") &&
                  flag.value.is<bool>();
         });
}

Status note_permissions(Rows& rows, const std::string& sharer, const json::Value* old,
                        const json::Value& permissions) {
  const auto* entries = permissions.as<json::Object>();
  if (entries == nullptr) return invalid("_permissions must be an object");
  for (const auto& [holder, entry] : *entries) {
    const json::Value* was = old != nullptr ? json::find_child(*old, holder) : nullptr;
    if (was != nullptr && *was == entry) continue;
    const Result<std::string> id = parse_id(holder);
    const Kind kind = id && *id == holder ? kind_of(holder) : Kind::resources;
    if ((kind != Kind::users && kind != Kind::groups) || !is_permission(entry)) {
      return invalid(fmt::format(
          R"(_permissions maps an id such as "users/abc" to true or false for read, write and )"
          "owner, and {} does not fit",
          json::quoted(json::excerpt(holder))));
    }
    // Sharing with a group that does not exist would let anybody create it later, and join it.
    if (kind == Kind::groups && !Head::read(rows, holder).exists()) {
      return Error{Errc::unprocessable, no_such_resource(holder).message};
    }
    if (rights_in(entry) != 0) rows.put(Table::known, RowName(holder).add(sharer), "true", sharer);
  }
  return {};
}

// Whether the scope covers every resource on which a link to `top` would pass rights.
bool covers_all_below(Rows& rows, const Scope& scope, const std::string& top) {
  std::set<std::string> seen{top};
  for (std::vector<std::string> open{top}; !open.empty();) {
    const Head head = Head::read(rows, std::move(open.back()));
    open.pop_back();
    const Kind kind = kind_of(head.id);
    if (kind == Kind::users || kind == Kind::authorizations) continue;
    // A personal resource, such as bookmarks, will lead to whatever the user stores in future.
    if (is_personal(head.id)) return false;
    if (head.media_type.empty()) continue;
    if (!scope.allows(head.id, head.media_type, may_read | may_write)) return false;
    for (Link& link : links_below(rows, head.id, {})) {
      if (seen.insert(link.target).second) open.push_back(std::move(link.target));
    }
  }
  return true;
}

}  // namespace

Status check_new_link(Rows& rows, Access& access, const Link& link, const Head& target) {
  if (link.at.size() > 1 && part_at(link.at) == Part::meta && is_owners_key(link.at[1])) {
    return invalid(fmt::format("{} cannot hold links", link.at[1]));
  }
  // A link passes on its author's rights, so a scoped token may link only to what its scope covers.
  const Scope& scope = access.caller().scope;
  if (scope.covers(Scope::unlimited()) || covers_all_below(rows, scope, target.id)) return {};
  return out_of_scope();
}

Status check_link_may_go(const Link& link) {
  if (link.author != server_author) return {};
  return Error{Errc::forbidden, "Only the server writes a user's " + link.at.front()};
}

Status guard_body(Rows& rows, const Head& head, const json::Object& body) {
  if (kind_of(head.id) != Kind::users) return {};
  const store::VersionRef row = rows.find(Table::bodies, row_of(head.id, Part::body));
  if (!row || are_same(object_in(*row).find("account"), body.find("account"))) return {};
  return Error{Errc::forbidden, "Only the server writes a user's account"};
}

Status guard_meta(Rows& rows, Access& access, const Head& head, const json::Object& old,
                  json::Object& meta, std::span<const std::string> sync_hosts) {
  const auto differs = [&](std::string_view key) {
    return !are_same(old.find(key), meta.find(key));
  };
  if (!differs(permissions_key) && std::ranges::none_of(sync_kinds, differs, &SyncKind::key))
    return {};
  if (Status owns = access.require(head, may_own); !owns) return owns;
  // Permissions and syncs affect all descendants of any media type, so they need an unlimited
  // scope.
  if (!access.caller().scope.covers(Scope::unlimited())) return out_of_scope();

  const std::string& user = access.caller().user;
  if (const json::Value* permissions = meta.find(permissions_key)) {
    Status noted = note_permissions(rows, user, old.find(permissions_key), *permissions);
    if (!noted) return noted;
  }
  for (const SyncKind& kind : sync_kinds) {
    Status registered = register_syncs(rows, {head.id, kind, user, sync_hosts}, old, meta);
    if (!registered) return registered;
  }
  return {};
}

void hide_secrets(json::Value& patch) {
  auto* top = patch.as<json::Object>();
  for (const SyncKind& kind : top != nullptr ? sync_kinds : std::span<const SyncKind>()) {
    const Tokens any_entry{"_meta", std::string(kind.key), ""};
    json::Object* entries = parent_in(*top, any_entry);
    if (entries == nullptr) continue;
    for (const json::Member& entry : *entries) {
      if (auto* fields = entries->find(entry.key)->as<json::Object>())
        erase_key(*fields, kind.secret);
    }
  }
}

}  // namespace owl::oada
