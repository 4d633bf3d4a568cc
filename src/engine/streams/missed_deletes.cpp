#include "engine/streams/missed_deletes.hpp"

#include "engine/streams/frames.hpp"
#include "engine/streams/replay_ranges.hpp"

namespace owl::streams {
namespace {

constexpr std::size_t map_node_bytes = 96;

}  // namespace

Result<Source::Slice> MissedDeletes::next() {
  if (!replay_ || !replay_->done()) {
    if (const Status searched = search_history(); !searched) return searched.error();
    if (!replay_->done()) return Slice{};
  }
  return emit();
}

Status MissedDeletes::start_after(store::Revision revision) {
  auto ranges = replay_ranges(store_, reader_, matcher_.view(), Wanted::deletes, revision);
  if (!ranges) return ranges.error();
  replay_.emplace(reader_, std::move(*ranges), revision, snapshot_->revision());
  return {};
}

Status MissedDeletes::search_history() {
  if (!replay_) {
    const Result<store::Revision> start = reader_.revision_before(since_);
    if (!start) return start.error();
    if (Status started = start_after(*start); !started) return started;
  }
  Status noted;
  Status advanced =
      replay_->advance([&](const store::Commit& commit) { return noted = note(commit); });
  matcher_.release_commits();
  if (advanced || !noted || advanced.error().code != Errc::gone) return advanced;
  // Pruning overtook the search. It promises only what history has, so it goes on from there.
  replay_.reset();
  return start_after(reader_.history_start());
}

Status MissedDeletes::note(const store::Commit& commit) {
  if (commit.time < since_) return {};
  const Result<std::vector<Event>> events = matcher_.follow(commit);
  if (!events) return events.error();
  for (const Event& event : *events) {
    if (event.document != nullptr) continue;
    std::size_t& number = numbers_[*event.path];
    if (number == 0) bytes_held_ += 2 * (map_node_bytes + event.path->key().size());
    if (bytes_held_ > most_bytes_held) return Error{Errc::gone, "Too many deletes were missed"};
    deletes_.erase(std::exchange(number, ++seen_));
    deletes_.emplace(number, std::pair(*event.path, commit.time));
  }
  return {};
}

Result<Source::Slice> MissedDeletes::emit() {
  const View& view = matcher_.view();
  for (const std::size_t slice_end = reader_.spent() + slice_bytes;
       !deletes_.empty() && reader_.spent() < slice_end;) {
    const auto& [path, time] = deletes_.begin()->second;
    const Result<store::HeaderRef> now = snapshot_->find(path);
    if (!now) return now.error();
    // The snapshot replaces a document that is back, but cannot take away what was below it.
    const bool may_be_replaced = *now && path.is_document() && !view.watches_below(path);
    const std::size_t cost =
        sizeof(store::Version) + path.key().size() + (may_be_replaced ? (*now)->text_size() : 0);
    if (const Status allowed = reader_.spend(cost); !allowed) return allowed.error();
    const Result<store::VersionRef> document =
        snapshot_->load(path, may_be_replaced ? now->get() : nullptr, store::Use::scan);
    if (!document) return document.error();
    const Result<bool> is_back = *document ? view.shows(path, **document, *snapshot_) : false;
    if (!is_back) return is_back.error();
    if (!*is_back) append_delete(frames_, path, static_cast<std::uint64_t>(time));
    numbers_.erase(path);
    deletes_.erase(deletes_.begin());
  }
  return Slice{std::exchange(frames_, {}), deletes_.empty()};
}

}  // namespace owl::streams
