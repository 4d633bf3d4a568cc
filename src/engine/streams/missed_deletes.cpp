#include "engine/streams/missed_deletes.hpp"

#include "engine/streams/frames.hpp"

namespace owl::streams {

Result<Source::Slice> MissedDeletes::next() {
  if (!replay_ || !replay_->done()) {
    if (const Status searched = search_history(); !searched) return searched.error();
    if (!replay_->done()) return Slice{};
  }
  return emit();
}

Status MissedDeletes::search_history() {
  if (!replay_) {
    const Result<store::Revision> start = journal_.revision_before(since_);
    if (!start) return start.error();
    replay_.emplace(journal_, *start, snapshot_->revision());
  }
  Status noted;
  Status advanced =
      replay_->advance([&](const store::Commit& commit) { return noted = note(commit); });
  if (advanced || !noted || advanced.error().code != Errc::gone) return advanced;
  // Pruning overtook the search. It promises only what history has, so it goes on from there.
  replay_.emplace(journal_, journal_.history_start(), snapshot_->revision());
  return {};
}

Status MissedDeletes::note(const store::Commit& commit) {
  if (commit.time < since_) return {};
  const Result<std::vector<Event>> events = matcher_.follow(commit);
  if (!events) return events.error();
  for (const Event& event : *events) {
    if (event.document != nullptr) continue;
    std::size_t& place = places_[*event.path];
    deletes_.erase(std::exchange(place, ++seen_));
    deletes_.emplace(place, std::pair(*event.path, commit.time));
  }
  return {};
}

Result<Source::Slice> MissedDeletes::emit() {
  Slice slice;
  for (std::size_t spent = 0; !deletes_.empty() && spent < slice_bytes;) {
    const auto [path, time] = std::move(deletes_.extract(deletes_.begin()).mapped());
    spent += sizeof(store::Version) + path.key().size();
    const Result<store::VersionRef> now = snapshot_->find(path);
    if (!now) return now.error();
    // The snapshot replaces a document that is back, but cannot take away what was below it.
    const bool had_watched_children = path.is_collection() || matcher_.view().depth() == Depth::all;
    const Result<bool> is_back =
        *now && !had_watched_children ? matcher_.view().shows(path, **now) : false;
    if (!is_back) return is_back.error();
    if (!*is_back) {
      append_delete(slice.bytes, path, static_cast<std::uint64_t>(time));
    }
  }
  slice.last = deletes_.empty();
  return slice;
}

}  // namespace owl::streams
