#include "stream/hindsight.hpp"

#include <algorithm>
#include <limits>

#include "base/source.hpp"
#include "history/timeline.hpp"
#include "store/range_scan.hpp"

namespace owl::stream {
namespace {

// Bounds the work of one event on an event loop.
constexpr std::size_t most_steps_searched = 64;

Error unknowable() {
  return {Errc::gone, "It cannot be told whether the rules allow an event"};
}

bool may_have_seen_below(const View& view, const store::Path& path) {
  return (path.is_collection() || view.depth() == Depth::all) && view.permit().may_read_below(path);
}

// Up to `wanted` of them, or a slice more.
Result<std::vector<Held>> find_readable(const View& view, const store::Path& parent,
                                        std::shared_ptr<const store::Snapshot> snapshot,
                                        std::size_t wanted) {
  store::RangeScan scan(std::move(snapshot), parent, {}, view.depth() == Depth::all);
  std::vector<Held> found;
  for (std::size_t step = 0; found.size() < wanted && !scan.done(); ++step) {
    if (step == most_steps_searched) return unknowable();
    const Status scanned = scan.advance(
        Source::slice_bytes, [&](const store::Path& path, const store::Version& document) {
          if (view.permit().reads(path, document)) found.push_back({path, &document});
        });
    if (!scanned) return scanned.error();
  }
  return found;
}

// By the resource as it is in the store, or for a collection by its parent.
bool is_known(const access::Permit& permit, const store::Path& path,
              const store::Version* document) {
  if (path.is_collection()) return permit.knows_of(path, document);
  return document != nullptr && permit.reads(path, *document);
}

store::Path document_deciding(const store::Path& path) {
  return path.is_document() ? path : path.parent();
}

}  // namespace

Result<store::VersionRef> LiveHindsight::previous(const store::Change& change) {
  return change.previous;
}

Result<bool> LiveHindsight::may_see_versions(const View& /*view*/,
                                             const store::Path& /*document*/) {
  return true;
}

Result<bool> LiveHindsight::knew_of(const View& view, const store::Path& path,
                                    const store::Commit& commit, const store::Change& /*erasure*/) {
  auto before = earlier_->later(commit.revision - 1);
  const Result<store::VersionRef> document = before->find(document_deciding(path));
  if (!document) return document.error();
  if (is_known(view.permit(), path, document->get())) return true;
  if (!may_have_seen_below(view, path)) return false;
  const Result<std::vector<Held>> below = find_readable(view, path, std::move(before), 1);
  if (!below) return below.error();
  return !below->empty();
}

Result<std::vector<Held>> LiveHindsight::readable_below(const View& view,
                                                        const store::Path& document,
                                                        const store::Commit& commit) {
  if (earlier_ == nullptr) return std::vector<Held>();
  return find_readable(view, document, earlier_->later(commit.revision),
                       std::numeric_limits<std::size_t>::max());
}

Result<store::VersionRef> JournalHindsight::previous(const store::Change& change) {
  if (change.previous) return change.previous;
  if (!last_read_ || last_read_->revision != change.previous_revision) {
    Result<store::CommitRef> commit = journal_.commit_at(change.previous_revision);
    if (!commit) return commit.error();
    last_read_ = std::move(*commit);
  }
  if (!last_read_) return nullptr;
  for (const store::Change& earlier : last_read_->changes) {
    if (earlier.path == change.path && earlier.action != store::Action::erase)
      return earlier.version;
  }
  return nullptr;
}

Result<bool> JournalHindsight::may_see_versions(const View& view, const store::Path& document) {
  const auto timeline = history::Timeline::open(store_, journal_, document, view.permit());
  if (timeline || timeline.error().code == Errc::forbidden) return timeline.has_value();
  return timeline.error();
}

Result<bool> JournalHindsight::knew_of(const View& view, const store::Path& path,
                                       const store::Commit& /*commit*/,
                                       const store::Change& erasure) {
  const access::Permit& permit = view.permit();
  const bool may_have_seen = may_have_seen_below(view, path);
  if (!may_have_seen && !permit.may_read(path)) return false;
  // Of an ancestor that it may know of, a watcher learns only that it went.
  Result<bool> is_known_to_go = was_known(permit, erasure);
  if (!is_known_to_go || *is_known_to_go) return is_known_to_go;
  // History cannot list what a resource held.
  if (may_have_seen || path != erasure.path) return unknowable();
  return false;
}

Result<bool> JournalHindsight::was_known(const access::Permit& permit,
                                         const store::Change& erasure) {
  const store::Path& path = erasure.path;
  if (path.is_collection()) return permit.knows_of(path, nullptr);
  if (permit.always_reads(path) || !permit.may_read(path)) return permit.always_reads(path);
  const Result<store::VersionRef> document = previous(erasure);
  if (!document) return document.error();
  if (!*document) return unknowable();
  return permit.reads(path, **document);
}

Status JournalHindsight::vet(const View& view, const store::Commit& commit) {
  const access::Permit& permit = view.permit();
  const auto lies_below_a_document = [&](const Target& target) {
    return target.path.depth() > 2 && !permit.always_reads(target.path) &&
           !(target.path.is_collection() && permit.knows_of(target.path, nullptr));
  };
  if (permit.rules() == nullptr ||
      (view.depth() == Depth::one && std::ranges::none_of(view.targets(), lies_below_a_document))) {
    return {};
  }
  for (const store::Change& change : commit.changes) {
    if (change.action != store::Action::erase ||
        change.path.database() != view.anchor().database() || !permit.may_read_below(change.path)) {
      continue;
    }
    const Result<bool> known = was_known(permit, change);
    if (!known || !*known) return known ? unknowable() : known.error();
  }
  return {};
}

Result<std::vector<Held>> JournalHindsight::readable_below(const View& /*view*/,
                                                           const store::Path& /*document*/,
                                                           const store::Commit& /*commit*/) {
  return unknowable();
}

}  // namespace owl::stream
