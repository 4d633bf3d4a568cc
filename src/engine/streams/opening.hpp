#pragma once

#include <memory>
#include <optional>

#include "base/source.hpp"
#include "engine/queries/indexes.hpp"
#include "engine/streams/requests.hpp"
#include "storage/journal/journal.hpp"
#include "storage/store/store.hpp"

namespace owl::streams {

struct Moment {
  store::Revision revision = 0;
  Timestamp time = 0;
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
  // Set for an aggregate, whose rows come from the view that the watcher joins. The watcher stores
  // them here when they come, and only then reads `events`.
  std::shared_ptr<AggregateRowsRef> awaited_rows;
};

// Opens at `start`, and does no I/O. A cursor from before the rules last changed starts afresh.
Result<Opening> open(const store::Store& store, const journal::Journal& journal,
                     const queries::Indexes& indexes, const SubscribeRequest& request,
                     const StartPoint& start, const Moment& rules_changed);

// The same for a stream that goes on from a break.
Opening reopen(const store::Store& store, const journal::Journal& journal,
               const queries::Indexes& indexes, const ResubscribeRequest& request,
               const StartPoint& start);

}  // namespace owl::streams
