#pragma once

#include <functional>
#include <string_view>

#include "base/result.hpp"
#include "engine/queries/turn.hpp"
#include "storage/store/version.hpp"

namespace owl::queries {

// A document that a plan must examine.
struct Candidate {
  std::string_view name;
  const store::VersionHeader& header;  // As the search's snapshot has it.
  // With Order::partial, the same for documents that are not in order among themselves. In a ranked
  // search, what the document's position has before its name.
  std::string_view key;
  bool is_out_of_order = false;  // Such ones come before all others, and must fit in memory.
  bool is_searched = false;      // It is known to match the query's `search`.
};

// Finds the documents that one plan must examine: all that may match within the search's scope and
// interval, each exactly once. It may skip those at or before `search.after`.
// Thread safety: one thread at a time.
class DocumentSource {
 public:
  // Returns false to pause. The next `advance` then starts with the same document.
  using Visit = std::function<bool(const Candidate& candidate)>;

  virtual ~DocumentSource() = default;

  virtual bool done() const = 0;
  // Goes on until the visit pauses or the turn is over. It visits inside a ReadGuard, and spends
  // from the turn for all but the visits. After `would_block()` it can go on, on a worker.
  virtual Status advance(Turn& turn, const Visit& visit) = 0;
  // The text of the document that it is visiting, until the next call. It fails as Snapshot::load
  // does.
  virtual Result<const store::Version*> load(Turn& turn, const Candidate& candidate) = 0;
};

}  // namespace owl::queries
