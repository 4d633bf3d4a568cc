#pragma once

#include "storage/history/history_reader.hpp"

// Which revisions history reaches, and which one stood at a time.

namespace owl::history {

// Whether the revision is the state in which history starts.
Result<bool> precedes_all_commits(HistoryReader& reader, store::Revision revision);

// Whether history has every commit after the revision, and this store once stood at it. A number
// that was skipped may have been given out by another run, for other data.
Result<bool> reaches(HistoryReader& reader, store::Revision revision);

// The revision of the last commit that was made at or before a time, but not past `newest`. Fails
// with Errc::gone if that may be a commit from before the start of history.
Result<store::Revision> revision_at(HistoryReader& reader, Timestamp time, store::Revision newest);

}  // namespace owl::history
