#pragma once

#include <memory>

#include "base/source.hpp"
#include "engine/streams/requests.hpp"

namespace owl::streams {

// Whether a new stream may watch its paths: they exist, and its user may read them. On an event
// loop it may fail with `would_block()`.
Status check_paths(const store::Snapshot& snapshot, const SubscribeRequest& request);

// Gives no events. It makes that check on a worker, where a rule needs a text from the disk.
std::unique_ptr<Source> late_path_check(std::shared_ptr<const store::Snapshot> snapshot,
                                        SubscribeRequest request);

}  // namespace owl::streams
