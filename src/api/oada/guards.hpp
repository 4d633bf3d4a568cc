#pragma once

#include <string>

#include "api/oada/access.hpp"

// The keys and links that mean something to the server, and so are not any writer's to change.

namespace owl::oada {

Status check_new_link(Rows& rows, Access& access, const Link& link, const Head& target);
Status check_link_may_go(const Link& link);

// These judge a part that is about to be saved, and keep the tables that follow from it.
Status guard_body(Rows& rows, const Head& head, const json::Object& body);
// It takes the secrets of syncs out of `meta`.
Status guard_meta(Rows& rows, Access& access, const Head& head, const json::Object& old,
                  json::Object& meta, std::span<const std::string> sync_hosts);

// Takes them out of a patch from a resource's root.
void hide_secrets(json::Value& patch);

}  // namespace owl::oada
