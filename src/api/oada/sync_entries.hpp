#pragma once

#include <array>
#include <string>

#include "api/oada/rows.hpp"

// Registering `_remote_syncs` and `_syncs`. `_meta` shows each entry without its secret; the whole
// of it is a row of Table::syncs, named by the resource's id, the kind's key and the entry's key:
// `{"id":…,"base":…,"entry":{…}}`, created by the user who registered it. `id` is random, and new
// each time that the entry is written. `base` is the scheme, host and port that it may reach.

namespace owl::oada {

struct SyncKind {
  std::string_view key;     // In `_meta`.
  std::string_view secret;  // In an entry.
};
inline constexpr std::array sync_kinds{SyncKind{"_remote_syncs", "token"},
                                       SyncKind{"_syncs", "headers"}};

struct Registration {
  const std::string& resource;
  const SyncKind& kind;
  const std::string& user;
  std::span<const std::string> allowed_hosts;  // Each is `host:port`, in lower case.
};

// Brings the rows in line with the entries of one kind, and takes their secrets out of `meta`.
Status register_syncs(Rows& rows, const Registration& registration, const json::Object& old,
                      json::Object& meta);

// Called when a deleted resource is created again. Its old syncs may still be waiting to push the
// deletion.
void forget_syncs(Rows& rows, std::string_view resource);

}  // namespace owl::oada
