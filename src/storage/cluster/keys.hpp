#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include <fmt/core.h>

#include "storage/store/version.hpp"

// What a cluster keeps in etcd. This is a stored format, which docs/cluster.md describes.

namespace owl::cluster::keys {

// Layout 2 has the keys of layout 1, but its log may hold definitions and accounts. A node that did
// not know those would serve data that they protect.
inline constexpr std::string_view first_layout = "1";
inline constexpr std::string_view newest_layout = "2";

// The layout's version, the cluster's id and its secret, with spaces between.
inline constexpr std::string_view cluster = "owldb/cluster";
// The leader's URL, under its lease. The etcd revision of this key is the leader's *term*.
inline constexpr std::string_view leader = "owldb/leader";
// The last revision in the log, a space, and the term that wrote it.
inline constexpr std::string_view head = "owldb/head";
// Then a node's URL. The revision that it has on disk, under its lease.
inline constexpr std::string_view nodes = "owldb/nodes/";
// Then a node's URL. The newest layout that it knows, under its lease. One of layout 1 has no such
// key.
inline constexpr std::string_view layouts = "owldb/layouts/";
inline constexpr std::string_view entries = "owldb/log/";
inline constexpr std::string_view parts = "owldb/part/";

// By the last revision of its batch.
inline std::string entry(store::Revision revision) {
  return fmt::format("{}{:016}", entries, revision);
}

inline std::string part(store::Revision revision, std::uint64_t term, std::uint64_t number) {
  return fmt::format("{}{:016}/{}/{}", parts, revision, term, number);
}

// The first key that does not start with this prefix.
inline std::string end_of(std::string_view prefix) {
  std::string end(prefix);
  ++end.back();
  return end;
}

}  // namespace owl::cluster::keys
