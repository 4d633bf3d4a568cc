#pragma once

#include "engine/access/authorizer.hpp"
#include "engine/streams/view.hpp"
#include "storage/store/snapshot.hpp"

namespace owl::streams {

// A view under one user's rights, and the stored documents that those rights rest on.
struct AuthorizedView {
  // Works out the rights for a view in a snapshot. Its present permit plays no part.
  static Result<AuthorizedView> of(const View& view, const access::Authorizer& authorizer,
                                   const store::Snapshot& snapshot);

  // Whether rights that were worked out in one snapshot are surely those of another too.
  bool holds_in(const store::Snapshot& origin, const store::Snapshot& other) const;

  View view;
  rules::Dependencies dependencies;
  // Whether a write can change the user's rights, so that they may once have had more.
  bool has_stored_rights = false;
  // Whether roles from a token can matter, `admin` among them. An earlier token's may have
  // differed.
  bool has_claimed_rights = false;
};

}  // namespace owl::streams
