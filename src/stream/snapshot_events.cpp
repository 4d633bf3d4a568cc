#include "stream/snapshot_events.hpp"

namespace owl::stream {

SnapshotEvents::SnapshotEvents(const std::shared_ptr<const store::Snapshot>& snapshot,
                               const View& view, EventId id)
    : id_(id) {
  for (auto target = view.targets().rbegin(); target != view.targets().rend(); ++target) {
    scans_.emplace_back(snapshot, target->path, target->interval, view.depth() == Depth::all);
  }
}

Result<Source::Slice> SnapshotEvents::next() {
  Slice slice;
  const Status scanned = scans_.back().advance(
      slice_bytes, [&](const store::Path& path, const store::Version& document) {
        append_update(slice.bytes, path, document, id_);
      });
  if (!scanned) return scanned.error();
  if (scans_.back().done()) scans_.pop_back();
  slice.last = scans_.empty();
  return slice;
}

}  // namespace owl::stream
