#include "storage/store/range_scan.hpp"

#include <algorithm>
#include <optional>

#include "base/request_context.hpp"

namespace owl::store {

RangeScan::RangeScan(std::shared_ptr<const Snapshot> snapshot, Path path, Interval interval,
                     bool deep)
    : snapshot_(std::move(snapshot)),
      texts_(snapshot_),
      path_(std::move(path)),
      deep_(deep),
      document_pending_(path_.is_document()) {
  if (deep_ || !document_pending_) levels_.push_back(std::move(interval));
}

Status RangeScan::advance(std::size_t bytes, const Visit& visit) {
  if (document_pending_) return visit_document(visit);
  for (std::size_t budget = bytes; budget > 0 && !levels_.empty();) {
    const Status advanced = advance_level(budget, visit);
    if (!advanced) return would_block(advanced) && budget < bytes ? Status() : advanced;
  }
  return {};
}

Status RangeScan::visit_document(const Visit& visit) {
  const Result<VersionRef> document = snapshot_->load(path_);
  if (!document) return document.error();
  document_pending_ = false;
  if (*document) visit(path_, **document);
  return {};
}

// Scans the innermost level until it ends, the budget is spent, or a child has children.
Status RangeScan::advance_level(std::size_t& budget, const Visit& visit) {
  const Interval remaining = levels_.back();
  std::optional<Path> descend_into;
  bool paused = false;
  Result<const Version*> document = nullptr;
  const auto step = [&](std::string_view name, const VersionHeader& version) {
    if (remaining.ends_before(name)) return false;
    document = texts_.load(path_, name, version);
    if (!document) {
      levels_.back().low = name;
      return false;
    }
    Path path = path_.child(name);
    budget -= std::min(budget, sizeof(Version) + path.key().size() + version.text_size());
    if (path.is_document()) visit(path, **document);
    if (deep_ && version.has_had_children()) descend_into = std::move(path);
    paused = budget == 0 || descend_into.has_value();
    // The least name after this one.
    if (paused) levels_.back().low = std::string(name) + '\0';
    return !paused;
  };
  if (Status scanned = snapshot_->scan(path_, remaining.low, step); !scanned) return scanned;
  if (!document) return document.error();

  if (descend_into) {
    path_ = std::move(*descend_into);
    levels_.emplace_back();
  } else if (!paused) {
    path_ = path_.parent();
    levels_.pop_back();
  }
  return {};
}

}  // namespace owl::store
