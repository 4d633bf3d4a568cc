#include "engine/history/rewind.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "base/source.hpp"
#include "engine/history/past_reader.hpp"

namespace owl::history {
namespace {

using journal::EntryKind;
using journal::LogPosition;

// More lost subtrees than this are replayed by one search of the whole scope.
constexpr std::size_t most_subtrees_searched = 16;
constexpr std::size_t bytes_per_lost_subtree = 96;
constexpr std::size_t most_answers_remembered = 1024;

}  // namespace

Rewind::Rewind(const store::Store& store, const journal::Journal& journal,
               std::shared_ptr<const store::Snapshot> now, store::Revision revision,
               queries::Scope scope, store::Interval names)
    : store_(store),
      reader_(journal),
      now_(std::move(now)),
      names_(std::move(names)),
      past_{.scope = std::move(scope), .revision = revision} {}

Result<bool> Rewind::start() {
  const store::Path& root = past_.scope.root;
  const Result<bool> was_erased = PastReader(*now_, reader_, root, past_.revision).was_erased();
  if (!was_erased) return was_erased.error();
  if (past_.revision < reader_.history_start()) return journal::history_gone();
  if (*was_erased) {
    const Result<Past> past = Timeline::before(past_.revision + 1, *now_, reader_, root);
    if (!past) return past.error();
    if (!past->version) return false;
    next_lost_ = lost_.try_emplace(root.key()).first;
    step_ = &Rewind::find_creations;
    return true;
  }

  Result<bool> existed = root.is_root() ? true : find_root_in_present();
  if (!existed || !*existed) return existed;
  past_.shares_present = true;
  if (!root.is_root() && store_.is_unchanged_since(root, past_.revision)) return true;
  std::vector<journal::PathRange> ranges;
  add_ranges_below(root.key(), ranges);
  replay_.emplace(reader_, std::move(ranges), past_.revision, now_->revision());
  step_ = &Rewind::read_changes_since;
  return true;
}

// For a root that has not been deleted since: it existed, unless it has been made since.
Result<bool> Rewind::find_root_in_present() {
  const store::Path& root = past_.scope.root;
  const Result<store::HeaderRef> present = now_->find(root);
  if (!present) return present.error();
  if (!*present || (*present)->revision() <= past_.revision) return *present != nullptr;
  const auto write = reader_.find_entry({root, EntryKind::writes, journal::Seek::first_after,
                                         LogPosition::end_of(past_.revision), now_->revision()});
  if (!write) return write.error();
  if (!*write || past_.revision < reader_.history_start()) return journal::history_gone();
  return (*write)->action != store::Action::create;
}

void Rewind::leave_empty() {
  past_.shares_present = false;
  step_ = nullptr;
}

Status Rewind::advance() {
  if (Status stands = now_->check_not_dropped(); !stands || done()) return stands;
  if (Status advanced = (this->*step_)(); !advanced || bytes() <= max_bytes) return advanced;
  return Error{Errc::unprocessable,
               fmt::format("The documents that have changed since revision {} are too many to hold "
                           "in {} MiB: read fewer at a time, with interval or a narrower from",
                           past_.revision, max_bytes >> 20)};
}

std::shared_ptr<const store::Snapshot> Rewind::take_snapshot() {
  return std::make_shared<const PastSnapshot>(*now_, std::move(past_));
}

bool Rewind::concerns(const store::Path& path) const {
  const queries::Scope& scope = past_.scope;
  if (!scope.pattern) return scope.has_document(path) && names_.contains(path.name());
  return path != scope.root && scope.root.contains(path) &&
         (scope.has_document(path) || scope.may_have_below(path));
}

void Rewind::add_ranges_below(std::string_view key, std::vector<journal::PathRange>& ranges) const {
  const auto reach = past_.scope.pattern ? journal::Reach::descendants : journal::Reach::children;
  for (const EntryKind kind : {EntryKind::writes, EntryKind::erasures})
    ranges.push_back({key, reach, kind, &names_});
}

Status Rewind::read_changes_since() {
  Status advanced = replay_->advance([&](const store::Commit& commit) -> Status {
    for (const store::Change& change : commit.changes) {
      if (Status noted = concerns(change.path) ? note_change_since(change) : Status(); !noted)
        return noted;
    }
    return {};
  });
  if (!advanced || !replay_->done()) return advanced;
  next_lost_ = lost_.begin();
  step_ = &Rewind::find_creations;
  return {};
}

Result<bool> Rewind::is_hidden_below(const store::Path& path) {
  if (!is_hidden_below_) return false;
  if (const auto known = hidden_.find(path); known != hidden_.end()) return known->second;
  Result<bool> is_hidden = is_hidden_below_(path);
  if (hidden_.size() == most_answers_remembered) hidden_.clear();
  if (is_hidden) hidden_.emplace(path, *is_hidden);
  return is_hidden;
}

Status Rewind::note_change_since(const store::Change& change) {
  const store::Path& path = change.path;
  ++past_.newer_count;
  if (change.action == store::Action::create) return {};
  PastVersions& replaced = past_.replaced;
  if (change.previous_revision <= past_.revision && !replaced.contains(path)) {
    const Result<bool> is_hidden = is_hidden_below(path.parent());
    if (!is_hidden || *is_hidden) return is_hidden ? Status() : is_hidden.error();
    store::VersionRef version = change.previous ? change.previous->as_version() : nullptr;
    // The oldest logs do not say what a change replaced.
    if (change.previous_revision == 0) {
      const Result<Past> past = Timeline::before(past_.revision + 1, *now_, reader_, path);
      if (!past) return past.error();
      if (!past->version) return {};
      version = past->version;
    }
    if (!needs_version(path)) {
      replaced.add_bare(path);
    } else if (!version) {
      replaced.expect(path, change.previous_revision);
    } else if (Status kept = replaced.keep(path, *version); !kept) {
      return kept;
    }
  }
  if (change.action != store::Action::erase || !past_.scope.may_have_below(path) ||
      !replaced.contains(path))
    return {};
  const Result<bool> is_hidden = is_hidden_below(path);
  if (!is_hidden) return is_hidden.error();
  if (!*is_hidden && lost_.try_emplace(path.key()).second)
    lost_bytes_ += bytes_per_lost_subtree + path.key().size();
  return {};
}

const LogPosition* Rewind::lost_above(std::string_view key) const {
  const LogPosition* outermost = nullptr;
  while (!(key = store::Path::parent_key(key)).empty()) {
    if (const auto found = lost_.find(key); found != lost_.end()) outermost = &found->second;
  }
  return outermost;
}

Status Rewind::find_creations() {
  const std::size_t slice_end = reader_.spent() + Source::slice_bytes;
  while (next_lost_ != lost_.end() && reader_.spent() < slice_end) {
    if (lost_above(next_lost_->first) != nullptr) {
      next_lost_ = lost_.erase(next_lost_);
      continue;
    }
    const Result<LogPosition> creation = find_creation(store::Path::from_key(next_lost_->first));
    if (!creation) return creation.error();
    (next_lost_++)->second = *creation;
  }
  if (next_lost_ == lost_.end()) start_replay_of_lost();
  return {};
}

// Of a resource that stood at the revision: its first write after the last deletion before then.
Result<LogPosition> Rewind::find_creation(const store::Path& path) {
  const store::Revision revision = past_.revision;
  LogPosition from = LogPosition::end_of(reader_.history_start());
  for (store::Path level = path; !level.is_root(); level = level.parent()) {
    const auto erasure = reader_.find_entry({level, EntryKind::erasures, journal::Seek::last_before,
                                             LogPosition::end_of(revision), revision});
    if (!erasure) return erasure.error();
    if (*erasure) from = std::max(from, (*erasure)->position);
  }
  const auto write =
      reader_.find_entry({path, EntryKind::writes, journal::Seek::first_after, from, revision});
  if (!write) return write.error();
  if (!*write || (*write)->action != store::Action::create ||
      (*write)->position.revision > revision)
    return journal::history_gone();
  return (*write)->position;
}

void Rewind::start_replay_of_lost() {
  std::vector<journal::PathRange> ranges;
  store::Revision after = past_.revision;
  const bool are_few = lost_.size() <= most_subtrees_searched;
  for (const auto& [key, creation] : lost_) {
    after = std::min(after, creation.revision - 1);
    if (are_few) add_ranges_below(key, ranges);
  }
  if (!are_few) add_ranges_below(past_.scope.root.key(), ranges);
  replay_.emplace(reader_, std::move(ranges), after, past_.revision);
  step_ = &Rewind::replay_lost;
}

Status Rewind::replay_lost() {
  Status advanced = replay_->advance([&](const store::Commit& commit) {
    for (std::uint32_t index = 0; index < commit.changes.size(); ++index)
      replay_change(commit.changes[index], {commit.revision, index});
    return Status();
  });
  if (advanced && replay_->done()) start_reading_versions();
  return advanced;
}

void Rewind::replay_change(const store::Change& change, LogPosition position) {
  const store::Path& path = change.path;
  const LogPosition* creation = concerns(path) ? lost_above(path.key()) : nullptr;
  if (creation == nullptr || position < *creation) return;
  if (change.action == store::Action::erase) {
    past_.replaced.erase(path);
  } else if (needs_version(path)) {
    past_.replaced.expect(path, position.revision);
  } else {
    past_.replaced.add_bare(path);
  }
}

void Rewind::start_reading_versions() {
  sources_ = past_.replaced.sources();
  std::ranges::reverse(sources_);
  step_ = &Rewind::read_versions;
}

Status Rewind::read_versions() {
  const std::size_t slice_end = reader_.spent() + Source::slice_bytes;
  for (; !sources_.empty() && reader_.spent() < slice_end; sources_.pop_back()) {
    const Result<store::CommitRef> commit = reader_.commit_at(sources_.back());
    if (!commit) return commit.error();
    if (!*commit) return journal::history_gone();
    // Where a commit wrote a document twice, the later version stays.
    for (const store::Change& change : (*commit)->changes) {
      if (change.action == store::Action::erase ||
          !past_.replaced.expects(change.path, sources_.back()))
        continue;
      if (Status kept = past_.replaced.keep(change.path, *change.version); !kept) return kept;
    }
  }
  if (!sources_.empty()) return {};
  step_ = nullptr;
  return past_.replaced.is_complete() ? past_.replaced.flush() : journal::history_gone();
}

}  // namespace owl::history
