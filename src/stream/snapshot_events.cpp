#include "stream/snapshot_events.hpp"

#include <ranges>
#include <vector>

#include "search/row_stream.hpp"
#include "store/range_scan.hpp"

namespace owl::stream {
namespace {

using SnapshotRef = std::shared_ptr<const store::Snapshot>;

class ScanEvents final : public Source {
 public:
  ScanEvents(const SnapshotRef& snapshot, const View& view, EventId id)
      : query_(view.query()), id_(id) {
    for (const Target& target : std::views::reverse(view.targets())) {
      scans_.emplace_back(snapshot, target.path, target.interval, view.depth() == Depth::all);
    }
  }

  Result<Slice> next() override {
    Slice slice;
    const Status scanned = scans_.back().advance(
        slice_bytes, [&](const store::Path& path, const store::Version& document) {
          append_update(slice.bytes, path, document, query_, id_);
        });
    if (!scanned) return scanned.error();
    if (scans_.back().done()) scans_.pop_back();
    slice.last = scans_.empty();
    return slice;
  }

 private:
  std::vector<store::RangeScan> scans_;  // The next is at the back.
  search::Query query_;
  EventId id_;
};

class SearchEvents final : public Source {
 public:
  SearchEvents(const search::Search& search, const search::Indexes& indexes, EventId id)
      : rows_(search::Results(search, indexes)),
        collection_(search.collection),
        query_(search.query),
        id_(id) {}

  Result<Slice> next() override {
    Slice slice;
    const Status found = rows_.advance([&](const search::Row& row) {
      append_update(slice.bytes, collection_.child(row.name()), *row.document, query_, id_);
    });
    if (!found) return found.error();
    slice.last = rows_.done();
    return slice;
  }

 private:
  search::RowStream rows_;
  store::Path collection_;
  search::Query query_;
  EventId id_;
};

}  // namespace

std::unique_ptr<Source> snapshot_events(const SnapshotRef& snapshot, const search::Indexes& indexes,
                                        const View& view, EventId id) {
  if (!view.query().selects()) return std::make_unique<ScanEvents>(snapshot, view, id);
  const Target& target = view.targets().front();
  return std::make_unique<SearchEvents>(
      search::Search{snapshot, target.path, target.interval, view.query()}, indexes, id);
}

}  // namespace owl::stream
