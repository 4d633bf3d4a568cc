#include "storage/store/store.hpp"

#include "index/lazy_free.hpp"

namespace owl::store {
namespace {

Revision revision_by(const Clock& clock) {
  return static_cast<Revision>(clock.now()) * 1000;
}

}  // namespace

Store::Store(const Clock& clock, const Limits& limits)
    : clock_(clock), limits_(limits), window_(revision_by(clock)) {}

bool Store::restore(const Change& change) {
  const std::optional<Tree::Link> link = tree_.restore(change);
  if (!link) return false;
  tree_.trim(change, *link);
  tree_.sweep_all();
  texts().shrink_fully();
  return true;
}

void Store::resume_from(Revision revision, Timestamp time) {
  window_.reset(revision);
  tree_.recovered_through(revision);
  sequencer_.resume_from(revision, time);
  index::collect_all();
}

void Store::start_from_clock_if_new() {
  sequencer_.start_from_if_new(revision_by(clock_));
}

Store::Found Store::find(const Path& path) const {
  for (;;) {
    const UnpinnedReader present(tree_, window_);
    if (Result<HeaderRef> found = present.find(path))
      return {std::move(*found), present.revision()};
  }
}

Result<Store::Loaded> Store::load(const Path& path) const {
  return read_present([&](const Reader& present, Revision revision) -> Result<Loaded> {
    Result<VersionRef> version = present.read(path);
    if (!version) return version.error();
    return Loaded{std::move(*version), revision};
  });
}

bool Store::is_unchanged_since(const Path& path, Revision revision) const {
  const index::ReadGuard guard;
  return tree_.last_change_within(path, window_.visible()) <= revision;
}

std::shared_ptr<const Snapshot> Store::snapshot() const {
  return std::make_shared<const Snapshot>(tree_, window_, std::nullopt);
}

bool Store::has_garbage() const {
  return reclaimer_.has_garbage() || sequencer_.is_rolling_back() || index::has_lazy_frees();
}

bool Store::reclaim() {
  // Writes are held up until a rollback ends, so that comes first.
  if (sequencer_.is_rolling_back() && sequencer_.roll_back()) return true;
  index::WorkSlice slice;
  return reclaimer_.run(slice);
}

}  // namespace owl::store
