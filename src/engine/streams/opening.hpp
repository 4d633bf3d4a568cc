#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/source.hpp"
#include "engine/queries/indexes.hpp"
#include "engine/streams/authorized_view.hpp"
#include "storage/journal/journal.hpp"
#include "storage/store/store.hpp"

namespace owl::streams {

// The state of the store between two batches. A watcher is sent every commit that follows it.
struct StartPoint {
  std::shared_ptr<const store::Snapshot> snapshot;
  Timestamp time = 0;  // No later commit is earlier.
};

// Where a stream was interrupted because its rights may have changed. It has every event up to
// there.
struct Break : StartPoint {};

struct Moment {
  store::Revision revision = 0;
  Timestamp time = 0;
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
};

// What a watcher asks for after a break.
struct ResubscribeRequest {
  AuthorizedView held;  // As it was up to the break.
  Break stop;
  access::AuthorizerRef authorizer;
  AuthorizedView watched;
  StartPoint authorized_at;
};

// The events that bring a new watcher up to a revision. Live ones follow from there.
struct Opening {
  store::Revision revision = 0;
  SourceRef events;
  // The first slice may yet fail for a reason of the request's own, such as its filter.
  bool may_be_refused = false;
  // Set if the watcher's rights changed while it was being admitted. The opening then ends here, no
  // live event follows, and the watcher must come back.
  std::optional<Break> stop;
};

// Each gives its request the caller's rights at the visible revision. On an event loop, either may
// fail with `would_block()`.
Status authorize(SubscribeRequest& request, const access::Authorizer& authorizer,
                 store::Store& store);
Status authorize(ResubscribeRequest& request, store::Store& store);

// Opens at `start`, and does no I/O. A cursor from before the rules last changed starts afresh.
Result<Opening> open(const store::Store& store, const journal::Journal& journal,
                     const queries::Indexes& indexes, const SubscribeRequest& request,
                     const StartPoint& start, const Moment& rules_changed);

// The same for a stream that goes on from a break.
Opening reopen(const store::Store& store, const journal::Journal& journal,
               const queries::Indexes& indexes, const ResubscribeRequest& request,
               const StartPoint& start);

}  // namespace owl::streams
