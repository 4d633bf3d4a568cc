#pragma once

#include "engine/operations/context.hpp"
#include "storage/history/timeline.hpp"

namespace owl::ops {

// Lists a document's history, reads one of its versions, or reverts to one. On an event loop it
// fails with `would_block()` unless the answer is small, and in memory.
Provisional consult_history(const Operation& operation, const Context& context);

// One item of a history's listing.
void append_event(std::string& out, const history::Event& event);

}  // namespace owl::ops
