#include "stream/opening.hpp"

#include "store/range_scan.hpp"
#include "stream/frames.hpp"

namespace owl::stream {
namespace {

class SnapshotEvents final : public Source {
 public:
  SnapshotEvents(store::RangeScan scan, EventId id) : scan_(std::move(scan)), id_(id) {}

  Result<Slice> next() override {
    Slice slice;
    const Status scanned =
        scan_.advance(slice_bytes, [&](const store::Path& path, const store::Version& document) {
          append_update(slice.bytes, path, document, id_);
        });
    if (!scanned) return scanned.error();
    slice.last = scan_.done();
    return slice;
  }

 private:
  store::RangeScan scan_;
  EventId id_;
};

}  // namespace

Result<SourceRef> open(store::Store& store, const View& view) {
  if (!store.find(view.path).version) return store::missing(view.path);
  return std::make_shared<SnapshotEvents>(
      store::RangeScan(store.snapshot(), view.path, view.interval),
      static_cast<EventId>(store.settled_time()));
}

}  // namespace owl::stream
