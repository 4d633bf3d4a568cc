#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/source.hpp"
#include "journal/journal.hpp"
#include "search/indexes.hpp"
#include "store/store.hpp"
#include "stream/view.hpp"

namespace owl::stream {

// What a client asks for when it subscribes.
struct Request {
  View view;
  // The last id that it has, which is a time or a revision as the view says.
  std::optional<std::uint64_t> cursor;
  // These must exist, unless it has a cursor: it may then have missed their deletion.
  std::vector<store::Path> paths;
};

// The events that bring a new watcher up to a revision. Live ones follow from there.
struct Opening {
  store::Revision revision = 0;
  SourceRef events;
};

// Opens at the visible revision, and does no I/O. Only the store's publisher may call it, so that
// no commit is published meanwhile.
Result<Opening> open(store::Store& store, const journal::Journal& journal,
                     const search::Indexes& indexes, const Request& request);

}  // namespace owl::stream
