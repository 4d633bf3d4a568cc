#pragma once

#include <memory>

#include "base/source.hpp"
#include "engine/queries/indexes.hpp"
#include "engine/streams/frames.hpp"
#include "engine/streams/view.hpp"

namespace owl::streams {

// An update for each document that a view has in a snapshot: in the order of its sort, or else
// depth first and by name.
std::unique_ptr<Source> snapshot_events(const std::shared_ptr<const store::Snapshot>& snapshot,
                                        const queries::Indexes& indexes, const View& view,
                                        EventId id);

}  // namespace owl::streams
