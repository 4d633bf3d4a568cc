#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/source.hpp"
#include "engine/queries/indexes.hpp"
#include "engine/streams/view.hpp"
#include "storage/journal/journal.hpp"
#include "storage/store/store.hpp"

namespace owl::streams {

// Where a stream was stopped because the rules changed. It has every event up to the snapshot.
struct Break {
  std::shared_ptr<const store::Snapshot> snapshot;
  Timestamp time = 0;  // No later commit is earlier.
};

// The state of the store between two batches. A watcher is sent every commit that follows it.
struct StartPoint {
  std::shared_ptr<const store::Snapshot> snapshot;
  Timestamp time = 0;  // No later commit is earlier.
};

struct Moment {
  store::Revision revision = 0;
  Timestamp time = 0;
};

// What a client asks for when it subscribes.
struct SubscribeRequest {
  View view;
  // The last id that it has, which is a time or a revision as the view says.
  std::optional<std::uint64_t> cursor;
  // These must exist, unless it has a cursor: it may then have missed their deletion.
  std::vector<store::Path> paths;
  bool starts_with_id = false;  // So that it has a cursor even if no event ever comes.
};

// The events that bring a new watcher up to a revision. Live ones follow from there.
struct Opening {
  store::Revision revision = 0;
  SourceRef events;
  // The first slice may yet fail for a reason of the request's own, such as its filter.
  bool may_be_refused = false;
};

// Opens at `start`, and does no I/O. A cursor from before the rules last changed starts afresh.
Result<Opening> open(const store::Store& store, const journal::Journal& journal,
                     const queries::Indexes& indexes, const SubscribeRequest& request,
                     const StartPoint& start, const Moment& rules_changed);

// The same for a stream that goes on from a break, with another permit.
Opening reopen(const store::Store& store, const journal::Journal& journal,
               const queries::Indexes& indexes, const View& from, const View& to, const Break& stop,
               const StartPoint& start);

}  // namespace owl::streams
