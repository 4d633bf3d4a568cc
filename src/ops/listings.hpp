#pragma once

#include <memory>

#include "ops/operation.hpp"
#include "search/row_stream.hpp"

// JSON arrays of any length.

namespace owl::ops {

SourceRef list_documents(search::RowStream rows, store::Path collection, search::Query query);
// The databases, or the collections of a document.
SourceRef list_names(std::shared_ptr<const store::Snapshot> snapshot, store::Path parent);

// Makes a source the content of an outcome. The outcome stays unfinished until it has a full slice
// or the whole, so that a short answer has a length, and its failure a status.
Result<Outcome> answer_with(const SourceRef& source, Outcome outcome);

}  // namespace owl::ops
