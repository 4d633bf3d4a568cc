#pragma once

#include <memory>
#include <utility>

#include "engine/access/authorizer.hpp"
#include "engine/operations/outcome.hpp"
#include "engine/queries/row_stream.hpp"

// JSON arrays of any length.

namespace owl::ops {

// The brackets and commas of an array that is made in slices.
class ArraySource : public Source {
 protected:
  void begin_item(Slice& slice) { slice.bytes += std::exchange(opened_, true) ? ',' : '['; }

  Result<Slice> end_slice(Slice slice, const Status& made) const {
    if (!made) return made.error();
    if (slice.last) slice.bytes += opened_ ? "]" : "[]";
    return slice;
  }

 private:
  bool opened_ = false;
};

SourceRef list_documents(queries::RowStream rows, store::Path collection, queries::Query query);
// The databases in which the user has any right, or the collections of a document.
SourceRef list_names(std::shared_ptr<const store::Snapshot> snapshot, store::Path parent,
                     access::AuthorizerRef authorizer);

// Makes a source the content of a listing, or a Content by itself. The outcome stays unfinished
// until the source has given a full slice or has ended, so that a short reply has a Content-Length
// and an early failure has a proper status.
Result<Outcome> answer_with(SourceRef source, Listing listing);
Result<Outcome> answer_with(SourceRef source);

}  // namespace owl::ops
