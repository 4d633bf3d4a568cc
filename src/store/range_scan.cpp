#include "store/range_scan.hpp"

namespace owl::store {

RangeScan::RangeScan(std::shared_ptr<const Snapshot> snapshot, Path path, Interval interval)
    : snapshot_(std::move(snapshot)), path_(std::move(path)), remaining_(std::move(interval)) {}

Status RangeScan::advance(std::size_t bytes, const Visit& visit) {
  done_ = true;
  if (path_.is_document()) {
    const Result<VersionRef> document = snapshot_->find(path_);
    if (!document) return document.error();
    if (*document) visit(path_, **document);
    return {};
  }

  std::size_t spent = 0;
  const std::string from = remaining_.low;
  return snapshot_->scan(path_, from, [&](std::string_view name, const Version& document) {
    if (remaining_.ends_before(name)) return false;
    if (spent >= bytes) {
      remaining_.low = name;
      done_ = false;
      return false;
    }
    const Path path = path_.child(name);
    spent += sizeof(Version) + path.key().size() + document.text().size();
    visit(path, document);
    return true;
  });
}

}  // namespace owl::store
