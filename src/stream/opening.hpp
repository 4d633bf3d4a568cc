#pragma once

#include "base/source.hpp"
#include "store/store.hpp"
#include "stream/view.hpp"

namespace owl::stream {

// The events that bring a new watcher up to the visible revision; live ones follow from there.
// Only the store's publisher may call it, so that no commit is published meanwhile.
Result<SourceRef> open(store::Store& store, const View& view);

}  // namespace owl::stream
