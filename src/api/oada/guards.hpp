#pragma once

#include <string>

#include "api/oada/access.hpp"

// Protects the keys and links that have a meaning to the server, such as `_permissions`.

namespace owl::oada {

Status check_new_link(Rows& rows, Access& access, const Link& link, const Head& target);
Status check_link_may_go(const Link& link);

// These check a part that is about to be saved, and update the tables that are derived from it.
Status guard_body(Rows& rows, const Head& head, const json::Object& body);
// Also removes the secrets of syncs from `meta`.
Status guard_meta(Rows& rows, Access& access, const Head& head, const json::Object& old,
                  json::Object& meta, std::span<const std::string> sync_hosts);

// Removes the secrets of syncs from a patch that applies at a resource's root.
void hide_secrets(json::Value& patch);

}  // namespace owl::oada
