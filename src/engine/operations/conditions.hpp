#pragma once

#include <optional>
#include <vector>

#include "base/result.hpp"
#include "storage/store/path.hpp"
#include "storage/store/version.hpp"

namespace owl::ops {

// The versions that an If-Match or If-None-Match header names, by their revisions; or `*`.
struct VersionSet {
  bool any = false;
  std::vector<store::Revision> revisions;
  bool has_zero = false;  // "0" is the tag of a definition that was never written.
  // Revisions from tags that a proxy has altered, to W/"N" or "N-gzip". They only explain a
  // failure.
  std::vector<store::Revision> weak;
  std::vector<store::Revision> suffixed;

  // `current` is null if the resource does not exist. A collection's version has no number.
  bool contains(const store::Path& path, const store::VersionHeader* current) const;
};

// The preconditions of a request, on the resource that it reads or writes.
struct Conditions {
  std::optional<VersionSet> if_match;
  std::optional<VersionSet> if_none_match;

  Status check_match(const store::Path& path, const store::VersionHeader* current) const;
  // Whether If-None-Match matches. For a read, this means that the caller has that version already.
  bool is_excluded(const store::Path& path, const store::VersionHeader* current) const;
  // Both conditions, as a write needs them.
  Status check(const store::Path& path, const store::VersionHeader* current) const;
};

}  // namespace owl::ops
