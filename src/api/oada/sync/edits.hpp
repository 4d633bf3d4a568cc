#pragma once

#include <optional>
#include <string>
#include <vector>

#include "api/oada/head.hpp"
#include "api/oada/sync/sync.hpp"

namespace owl::oada::sync {

// What one commit did to one resource's body, as requests could do it to a copy.
struct Edit {
  bool changes_body() const {
    return !head.exists() || is_whole || !removed.empty() || !patches.empty();
  }

  Head head;  // After the commit.
  Via via;
  bool is_same = false;         // It was written with what it had.
  bool is_whole = false;        // History does not say what changed, as with bytes.
  std::vector<Tokens> removed;  // These places go before the patches are merged.
  json::Array patches;
};

// Nullopt unless the change raised the rev of a resource.
std::optional<std::string> resource_raised_by(const store::Change& change);
// The change is one of the commit's, and raised a rev.
Edit edit_of(const store::Commit& commit, const store::Change& change);

// A place as part of a URL. Nullopt if a server could take it for a shorter one.
std::optional<std::string> url_path_of(const Tokens& at);

}  // namespace owl::oada::sync
