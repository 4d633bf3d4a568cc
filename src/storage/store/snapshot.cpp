#include "storage/store/snapshot.hpp"

#include <algorithm>

namespace owl::store {
namespace {

Error versions_freed() {
  return {Errc::gone, "The read was too slow: the versions that it needed were freed"};
}

// The processor follows on by itself through a longer text.
void prefetch_text(const VersionHeader& header) {
  constexpr std::size_t cache_line = 64;
  constexpr std::size_t most_bytes = 512;
  const Version* version =
      header.as_stub() != nullptr ? header.as_stub()->cached() : header.as_version();
  const std::size_t bytes = std::min(sizeof(Version) + header.text_size(), most_bytes);
  for (std::size_t at = 0; version != nullptr && at < bytes; at += cache_line)
    __builtin_prefetch(reinterpret_cast<const char*>(version) + at);
}

}  // namespace

ReadWindow::Pin ReadWindow::pin(std::optional<Revision> revision) {
  const std::scoped_lock lock(mutex_);
  return pins_.insert(revision.value_or(visible()));
}

void ReadWindow::unpin(Pin pin) {
  const std::scoped_lock lock(mutex_);
  pins_.erase(pin);
}

Revision ReadWindow::advance_horizon(Revision floor) {
  const std::scoped_lock lock(mutex_);
  const auto oldest_kept = pins_.lower_bound(std::max(floor, horizon()));
  horizon_.store(oldest_kept == pins_.end() ? visible() : *oldest_kept);
  return horizon();
}

Result<HeaderRef> Snapshot::find(const Path& path) const {
  const index::ReadGuard guard;
  HeaderRef header = tree_.find(path, revision_);
  if (const Status kept = check_not_dropped(); !kept) return kept.error();
  return header;
}

Result<std::vector<const VersionHeader*>> Snapshot::find_all(
    const Path& root, std::span<const std::string_view> names) const {
  std::vector<const VersionHeader*> found = tree_.find_all(root, names, revision_);
  if (const Status kept = check_not_dropped(); !kept) return kept.error();
  for (const VersionHeader* header : found) {
    if (header != nullptr) prefetch_text(*header);
  }
  return found;
}

Result<VersionRef> Snapshot::load(const Path& path, Use use) const {
  const Result<HeaderRef> header = find(path);
  if (!header) return header.error();
  return load(path, header->get(), use);
}

Result<VersionRef> Snapshot::load(const Path& path, const VersionHeader* header, Use use) const {
  Result<VersionRef> version = texts().load(path, header, use);
  if (version || version.error().code != Errc::gone) return version;
  const Status kept = check_not_dropped();
  return kept ? version : kept.error();
}

Status Snapshot::scan(const Path& parent, std::string_view from, const Visit& visit) const {
  const index::ReadGuard guard;
  if (const Children* children = tree_.children(parent, revision_)) {
    children->scan(from, [&](std::string_view name, const VersionHeader* chain) {
      const VersionHeader* version = Tree::version_at(chain, revision_);
      return version == nullptr || visit(name, *version);
    });
  }
  return check_not_dropped();
}

// The horizon moves before anything is trimmed, so checking it after a read proves the read whole.
Status Snapshot::check_not_dropped() const {
  if (window_.horizon() <= revision_) return {};
  return versions_freed();
}

// A trim may have cut the chain. A version that was found is right all the same, but an absence is
// right only if the horizon has not passed.
Result<HeaderRef> UnpinnedReader::find(const Path& path) const {
  const index::ReadGuard guard;
  HeaderRef header = tree_.find(path, revision_);
  if (!header && window_.horizon() > revision_) return versions_freed();
  return header;
}

}  // namespace owl::store
