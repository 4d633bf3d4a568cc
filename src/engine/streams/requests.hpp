#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "engine/queries/indexes.hpp"
#include "engine/streams/authorized_view.hpp"
#include "engine/streams/frames.hpp"
#include "storage/store/store.hpp"

namespace owl::streams {

// The state of the store between two batches. A watcher is sent every commit that follows it.
struct StartPoint {
  std::shared_ptr<const store::Snapshot> snapshot;
  Timestamp time = 0;  // No later commit is earlier.
};

// Where a stream was interrupted because its rights may have changed. It has every event up to
// there.
struct Break : StartPoint {
  AggregateRowsRef
      rows;  // Those that the watcher of an aggregate has there, unless it has had none.
};

// What a client asks for when it subscribes.
struct SubscribeRequest {
  AuthorizedView watched;
  // The last id that it has, which is a time or a revision as the view says.
  std::optional<std::uint64_t> cursor;
  // These must exist, unless it has a cursor: it may then have missed their deletion.
  std::vector<store::Path> paths;
  bool starts_with_id = false;  // So that it has a cursor even if no event ever comes.
  StartPoint authorized_at;     // Where its rights were worked out, if it has dependencies.
  std::string page_token;       // `authorize` makes it part of the view.
};

// What a watcher asks for after a break.
struct ResubscribeRequest {
  AuthorizedView held;  // As it was up to the break.
  Break stop;
  access::AuthorizerRef authorizer;
  AuthorizedView watched;
  StartPoint authorized_at;
};

// Each gives its request the caller's rights at the visible revision, and binds its search to the
// present text index. On an event loop, either may fail with `would_block()`.
Status authorize(SubscribeRequest& request, const access::Authorizer& authorizer,
                 store::Store& store, const queries::Indexes& indexes);
Status authorize(ResubscribeRequest& request, store::Store& store, const queries::Indexes& indexes);

}  // namespace owl::streams
