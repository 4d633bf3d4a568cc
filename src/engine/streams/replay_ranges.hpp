#pragma once

#include <vector>

#include "engine/streams/view.hpp"
#include "storage/history/history_reader.hpp"
#include "storage/store/store.hpp"

namespace owl::streams {

// Which events a replay is for.
enum class Wanted : bool { deletes, all };

// Whether the view reaches below documents that the rules may hide. The deletion of such a document
// can leave a replay unable to tell what the watcher had been shown.
bool may_miss_hidden_erasures(const View& view);

// Where in the tree the commits after a revision can matter to a view. A target that the store
// knows to be unchanged since then is left out, so most often there is nothing to search. The
// ranges point into the view.
Result<std::vector<journal::PathRange>> replay_ranges(const store::Store& store,
                                                      history::HistoryReader& reader,
                                                      const View& view, Wanted wanted,
                                                      store::Revision after);

}  // namespace owl::streams
