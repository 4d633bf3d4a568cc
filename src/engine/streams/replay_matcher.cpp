#include "engine/streams/replay_matcher.hpp"

#include <algorithm>

#include "storage/history/timeline.hpp"

namespace owl::streams {

class ReplayMatcher::ReplayCommitContext final : public CommitContext {
 public:
  ReplayCommitContext(const store::Store& store, const journal::Journal& journal)
      : store_(store), journal_(journal) {}

  Result<store::VersionRef> previous(const store::Change& change) override {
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

  Result<bool> may_see_versions(const View& view, const store::Path& document) override {
    const auto timeline = history::Timeline::open(store_, journal_, document, view.permit());
    if (timeline || timeline.error().code == Errc::forbidden) return timeline.has_value();
    return timeline.error();
  }

  Result<bool> knew_of(const View& view, const store::Path& path, const store::Commit& /*commit*/,
                       const store::Change& erasure) override {
    const rules::Permit& permit = view.permit();
    const bool may_have_seen = may_have_seen_below(view, path);
    if (!may_have_seen && !permit.may_read(path)) return false;
    // Of an ancestor that it may know of, a watcher learns only that it went.
    Result<bool> is_known_to_go = was_known(permit, erasure);
    if (!is_known_to_go || *is_known_to_go) return is_known_to_go;
    // History cannot list what a resource held.
    if (may_have_seen || path != erasure.path) return unknowable();
    return false;
  }

  Result<std::vector<FoundDocument>> readable_below(const View& /*view*/,
                                                    const store::Path& /*document*/,
                                                    const store::Commit& /*commit*/) override {
    return unknowable();
  }

  // Fails at any hidden erasure in the view's database that could leave it unknowable, watched or
  // not. Whether a resumption works then says nothing of the name.
  Status vet(const View& view, const store::Commit& commit) {
    const rules::Permit& permit = view.permit();
    const auto lies_below_a_document = [&](const Target& target) {
      return target.path.depth() > 2 && !permit.always_reads(target.path) &&
             !(target.path.is_collection() && permit.knows_of(target.path, nullptr));
    };
    if (permit.rules() == nullptr ||
        (view.depth() == Depth::one &&
         std::ranges::none_of(view.targets(), lies_below_a_document))) {
      return {};
    }
    for (const store::Change& change : commit.changes) {
      if (change.action != store::Action::erase ||
          change.path.database() != view.anchor().database() ||
          !permit.may_read_below(change.path)) {
        continue;
      }
      const Result<bool> known = was_known(permit, change);
      if (!known || !*known) return known ? unknowable() : known.error();
    }
    return {};
  }

 private:
  Result<bool> was_known(const rules::Permit& permit, const store::Change& erasure) {
    const store::Path& path = erasure.path;
    if (path.is_collection()) return permit.knows_of(path, nullptr);
    if (permit.always_reads(path) || !permit.may_read(path)) return permit.always_reads(path);
    const Result<store::VersionRef> document = previous(erasure);
    if (!document) return document.error();
    if (!*document) return unknowable();
    return permit.reads(path, **document);
  }

  const store::Store& store_;
  const journal::Journal& journal_;
  // The changes of one transaction often replace those of one other.
  store::CommitRef last_read_;
};

ReplayMatcher::ReplayMatcher(const store::Store& store, const journal::Journal& journal, View view)
    : matcher_(std::move(view)), context_(std::make_unique<ReplayCommitContext>(store, journal)) {}

ReplayMatcher::~ReplayMatcher() = default;

Result<std::vector<Event>> ReplayMatcher::follow(const store::Commit& commit) {
  if (const Status clear = context_->vet(view(), commit); !clear) return clear.error();
  return matcher_.follow(commit, *context_);
}

}  // namespace owl::streams
