#pragma once

#include <memory>
#include <vector>

#include "base/source.hpp"
#include "store/range_scan.hpp"
#include "stream/frames.hpp"
#include "stream/view.hpp"

namespace owl::stream {

// An update for each document that a view has in a snapshot: depth first, in order of name.
class SnapshotEvents final : public Source {
 public:
  SnapshotEvents(const std::shared_ptr<const store::Snapshot>& snapshot, const View& view,
                 EventId id);

  Result<Slice> next() override;

 private:
  std::vector<store::RangeScan> scans_;  // The next is at the back.
  EventId id_;
};

}  // namespace owl::stream
