#include "engine/streams/replay_matcher.hpp"

#include <ranges>

#include "base/request_context.hpp"
#include "engine/history/readable_timeline.hpp"
#include "engine/streams/replay_ranges.hpp"

namespace owl::streams {

class ReplayMatcher::ReplayCommitContext final : public CommitContext {
 public:
  ReplayCommitContext(std::shared_ptr<const store::Snapshot> now, history::HistoryReader& reader)
      : now_(std::move(now)), reader_(reader) {}

  void release_commits() { last_read_.reset(); }

  Result<bool> shows(const View& view, const store::Path& path,
                     const store::Version& document) override {
    return now_ ? view.shows(path, document, *now_) : view.matches(path, document);
  }

  Result<store::VersionRef> previous(const store::Change& change) override {
    if (change.previous && change.previous->as_version() != nullptr) {
      const Status allowed = reader_.spend(change.previous->text_size());
      if (!allowed) return allowed.error();
      return change.previous->as_version();
    }
    if (!last_read_ || last_read_->revision != change.previous_revision) {
      Result<store::CommitRef> commit = reader_.commit_at(change.previous_revision);
      if (!commit) return commit.error();
      last_read_ = std::move(*commit);
    }
    if (!last_read_) return nullptr;
    if (last_read_->changes.size() > most_changes_scanned) return look_up(change.path, *last_read_);
    for (const store::Change& earlier : std::views::reverse(last_read_->changes)) {
      if (earlier.path == change.path && earlier.action != store::Action::erase)
        return earlier.version;
    }
    return nullptr;
  }

  Result<bool> may_have_had_children(const store::Commit& /*commit*/,
                                     const store::Change& /*erasure*/) override {
    return true;
  }

  Result<bool> may_see_versions(const View& view, const store::Path& document) override {
    const Status allowed = history::require_latest(*now_, reader_, document, view.permit());
    if (allowed || allowed.error().code == Errc::forbidden) return allowed.has_value();
    return allowed.error();
  }

  Result<bool> knew_of(const View& view, const store::Path& path, const store::Commit& /*commit*/,
                       const store::Change& erasure) override {
    const rules::Permit& permit = view.permit();
    const bool may_have_seen = may_have_seen_below(view, path);
    if (!may_have_seen && !permit.may_read(path)) return false;
    const Result<bool> is_foreign = is_out_of_reach(view, path, *now_);
    if (!is_foreign || *is_foreign) return is_foreign ? false : is_foreign;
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

  // Fails at any hidden erasure in the view's database that could make its events unknowable,
  // whether or not the view watches it. So a failed resumption gives no hidden name away.
  Status check_hidden_erasures(const View& view, const store::Commit& commit) {
    const rules::Permit& permit = view.permit();
    const store::Path& anchor = view.anchor();
    // Such a permit knows only its own anchor, so any deletion that could have been one above it
    // counts.
    const bool may_guess = permit.has_lookups() && !permit.always_knows_of(anchor);
    for (const store::Change& change : commit.changes) {
      if (may_guess && change.action == store::Action::erase &&
          change.path.database() == anchor.database() && change.path.depth() <= anchor.depth())
        return unknowable();
      if (change.action != store::Action::erase ||
          change.path.database() != view.anchor().database() ||
          !permit.may_read_below(change.path)) {
        continue;
      }
      Result<bool> known = is_out_of_reach(view, change.path, *now_);
      if (known && !*known) known = was_known(permit, change);
      if (!known || !*known) return known ? unknowable() : known.error();
    }
    return {};
  }

 private:
  // Scanning a wide commit for each change that replaces one of its own would be quadratic.
  static constexpr std::size_t most_changes_scanned = 64;

  // The version that a commit wrote at a path, by the history index. Null if it has been pruned.
  Result<store::VersionRef> look_up(const store::Path& path, const store::Commit& commit) {
    const auto entry =
        reader_.find_entry({path, journal::EntryKind::writes, journal::Seek::last_before,
                            journal::LogPosition::end_of(commit.revision), commit.revision});
    if (!entry) return entry.error();
    if (!*entry || (*entry)->position.revision != commit.revision) return nullptr;
    return commit.changes[(*entry)->position.index].version;
  }

  Result<bool> was_known(const rules::Permit& permit, const store::Change& erasure) {
    const store::Path& path = erasure.path;
    if (path.is_collection() && !permit.has_lookups()) return permit.always_knows_of(path);
    if (path.is_collection()) {
      rules::Dependencies unused;
      const auto there = permit.for_reading(path, rules::Permit::Reach::children, *now_, unused);
      return there ? Result<bool>(there->always_knows_of(path)) : there.error();
    }
    if (permit.always_reads(path) || !permit.may_read(path)) return permit.always_reads(path);
    const Result<store::VersionRef> document = previous(erasure);
    if (!document) return document.error();
    if (!*document) return unknowable();
    return permit.reads(path, **document, *now_);
  }

  std::shared_ptr<const store::Snapshot> now_;
  history::HistoryReader& reader_;
  // The changes of one transaction often replace those of one other.
  store::CommitRef last_read_;
};

ReplayMatcher::ReplayMatcher(std::shared_ptr<const store::Snapshot> now,
                             history::HistoryReader& reader, View view)
    : view_(std::move(view)),
      checks_hidden_erasures_(may_miss_hidden_erasures(view_)),
      matcher_(view_),
      context_(std::make_unique<ReplayCommitContext>(
          view_.permit().allows_everything() ? nullptr : std::move(now), reader)) {}

ReplayMatcher::~ReplayMatcher() = default;

Result<std::vector<Event>> ReplayMatcher::follow(const store::Commit& commit) {
  if (checks_hidden_erasures_) {
    if (const Status clear = context_->check_hidden_erasures(view_, commit); !clear)
      return clear.error();
  }
  if (may_block()) return matcher_.follow(commit, *context_);
  // The matcher notes which targets are gone as it works, so a commit that it leaves half done has
  // to be taken back.
  ChangeMatcher before = matcher_;
  Result<std::vector<Event>> events = matcher_.follow(commit, *context_);
  if (would_block(events)) matcher_ = std::move(before);
  return events;
}

void ReplayMatcher::release_commits() {
  context_->release_commits();
}

}  // namespace owl::streams
