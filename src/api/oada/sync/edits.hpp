#pragma once

#include <optional>
#include <string>
#include <vector>

#include "api/oada/head.hpp"
#include "api/oada/sync/sync.hpp"

namespace owl::oada::sync {

// What one commit did to one resource's body, as the requests that would repeat it on a copy.
struct Edit {
  bool changes_body() const {
    return !head.exists() || is_whole || !removed.empty() || !patches.empty();
  }

  Head head;  // After the commit.
  Via via;
  bool is_same = false;  // The write left the resource as it was.
  // The whole resource must be sent, since history has no patch for it, as for a binary one.
  bool is_whole = false;
  std::vector<Tokens> removed;  // The paths to delete before the patches are merged.
  json::Array patches;
};

// Nullopt unless the change raised the rev of a resource.
std::optional<std::string> resource_raised_by(const store::Change& change);
// `change` must be one of the commit's, and must have raised a rev.
Edit edit_of(const store::Commit& commit, const store::Change& change);

// A path within a resource, encoded for a URL. Nullopt if a server could normalise it to a shorter
// path.
std::optional<std::string> url_path_of(const Tokens& at);

}  // namespace owl::oada::sync
