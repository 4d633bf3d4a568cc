#include "storage/store/store.hpp"

#include <algorithm>

#include <fmt/core.h>

namespace owl::store {
namespace {

constexpr int optimistic_attempts = 3;
constexpr std::string_view earlier_write_failed =
    "The write was not stored, because storage failed on an earlier write";

Revision revision_by(const Clock& clock) {
  return static_cast<Revision>(clock.now()) * 1000;
}

}  // namespace

Error not_leading() {
  return {Errc::not_leader, "The write was not stored, because this node is not the leader"};
}

std::optional<Error> Receipt::storage_error() const {
  if (awaits == nullptr || *awaits->fate) return std::nullopt;
  if (committed) return awaits->fate->error();
  if (awaits->changes.empty()) return not_leading();
  return Error{Errc::storage_refused, std::string(earlier_write_failed)};
}

Store::Store(const Clock& clock, const Limits& limits)
    : clock_(clock),
      limits_(limits),
      window_(revision_by(clock)),
      last_revision_(window_.visible()) {}

bool Store::restore(const Change& change) {
  const std::optional<Tree::Link> link = tree_.restore(change);
  if (!link) return false;
  tree_.trim(change, *link);
  tree_.sweep_all();
  return true;
}

void Store::resume_from(Revision revision, Timestamp time) {
  window_.reset(revision);
  tree_.recovered_through(revision);
  last_revision_ = revision;
  last_time_ = time;
  index::collect_all();
}

void Store::start_from_clock_if_new() {
  if (last_revision_ == 0) last_revision_ = revision_by(clock_);
}

Store::Found Store::find(const Path& path) const {
  const index::ReadGuard guard;
  for (;;) {
    const Revision revision = window_.visible();
    const Version* version = tree_.find(path, revision);
    // Nothing pins the revision, so a trim may have cut the chain. A version that was found is
    // right all the same; an absence is right only if the horizon has not passed.
    if (version != nullptr || window_.horizon() <= revision) return {version, revision};
  }
}

bool Store::is_unchanged_since(const Path& path, Revision revision) const {
  const index::ReadGuard guard;
  return tree_.last_change_within(path, window_.visible()) <= revision;
}

std::shared_ptr<const Snapshot> Store::snapshot() const {
  return std::make_shared<const Snapshot>(tree_, window_, std::nullopt);
}

std::optional<Receipt> Store::try_write(const Prepare& prepare) {
  for (int attempt = 0; attempt < optimistic_attempts; ++attempt) {
    const std::uint64_t generation = generation_.load();
    Draft draft(tree_);
    Status prepared = prepare(draft);

    const std::scoped_lock lock(sequencer_);
    if (prepared && draft.changes_any(reserved_)) break;
    if (generation == generation_.load() || draft.is_current()) {
      return sequence(draft, std::move(prepared));
    }
  }
  return std::nullopt;
}

Receipt Store::write(const Prepare& prepare) {
  if (std::optional<Receipt> receipt = try_write(prepare)) return std::move(*receipt);

  // A commit that keeps losing gets a turn of its own: nobody else may change what it has read.
  // It still prepares outside the sequencer's lock, so that writes elsewhere go on.
  const std::scoped_lock turn(turn_);
  for (;;) {
    Draft draft(tree_);
    Status prepared = prepare(draft);

    const std::scoped_lock lock(sequencer_);
    if (draft.is_current()) {
      reserved_.clear();
      return sequence(draft, std::move(prepared));
    }
    reserved_.merge(draft.paths_read());
  }
}

Receipt Store::sequence(Draft& draft, Status prepared) {
  if (!takes_writes()) return {not_leading()};
  std::vector<Change> changes = draft.take_changes();
  if (prepared && !draft.is_essential()) prepared = check_room_for(changes);
  if (!prepared || changes.empty()) {
    if (is_replicated_) return probe(std::move(prepared));
    if (pending_.empty()) return {std::move(prepared), window_.visible(), nullptr};
    return {std::move(prepared), pending_.back()->revision, pending_.back()};
  }
  if (pending_bytes_ > limits_.pending_bytes) {
    return {Error{Errc::unavailable, "Too many writes are waiting for storage; try again"}};
  }

  auto commit = std::make_shared<Sequenced>();
  commit->revision = ++last_revision_;
  commit->time = next_time();
  commit->changes = std::move(changes);
  commit->cache_weight();
  for (Change& change : commit->changes) {
    change.previous =
        commit->links.emplace_back(tree_.link(change, commit->revision, commit->time)).replaced;
    if (change.previous) change.previous_revision = change.previous->revision();
  }
  ++generation_;
  pending_bytes_ += commit->weight();
  pending_.push_back(commit);
  return {Status{}, last_revision_, std::move(commit), true};
}

Receipt Store::probe(Status prepared) {
  auto empty = std::make_shared<Sequenced>();
  empty->revision = pending_.empty() ? window_.visible() : pending_.back()->revision;
  empty->time = last_time_;
  pending_.push_back(empty);
  return {std::move(prepared), empty->revision, std::move(empty)};
}

// Under the lock, so that `last_pending` then covers every write of the term.
void Store::step_down() {
  const std::scoped_lock lock(sequencer_);
  term_ = 0;
}

Receipt Store::adopt(const Batch& commits) {
  const std::scoped_lock lock(sequencer_);
  last_revision_ = window_.visible();
  Receipt receipt;
  for (const CommitRef& original : commits) {
    if (original->revision <= last_revision_) continue;
    auto commit = std::make_shared<Sequenced>(Sequenced{*original});
    for (Change& change : commit->changes) {
      const std::optional<Tree::Link> link = tree_.restore(change);
      if (!link) {
        return {invalid(fmt::format("Revision {} of the cluster does not fit this node's data",
                                    commit->revision))};
      }
      change.previous = commit->links.emplace_back(*link).replaced;
    }
    last_revision_ = commit->revision;
    last_time_ = std::max(last_time_, commit->time);
    pending_bytes_ += commit->weight();
    pending_.push_back(commit);
    receipt = {Status{}, last_revision_, std::move(commit), true};
  }
  ++generation_;
  return receipt;
}

Receipt Store::last_pending() const {
  const std::scoped_lock lock(sequencer_);
  return {.awaits = pending_.empty() ? nullptr : pending_.back()};
}

Status Store::check_room_for(const std::vector<Change>& changes) const {
  if (!limits_.data_bytes) return {};
  const std::ptrdiff_t growth = tree_.growth_by(changes);
  if (growth <= 0 || tree_.bytes() + growth <= *limits_.data_bytes) return {};
  return Error{Errc::storage_refused,
               fmt::format("The data would pass its limit of {} bytes of memory: delete some, or "
                           "raise --max-memory",
                           *limits_.data_bytes),
               Reason::memory_full};
}

Timestamp Store::next_time() {
  last_time_ = std::max(last_time_, clock_.now());
  return last_time_;
}

Batch Store::pending() const {
  const std::scoped_lock lock(sequencer_);
  return {pending_.begin(), pending_.end()};
}

void Store::publish(Revision through, std::size_t most) {
  const std::scoped_lock lock(sequencer_);
  // The reclaimer must not meet a commit that is not yet visible.
  window_.publish(through);
  for (; most > 0 && !pending_.empty() && pending_.front()->revision <= through; --most) {
    pending_bytes_ -= pending_.front()->weight();
    pending_.front()->fate.emplace();
    reclaimer_.add(std::move(pending_.front()));
    pending_.pop_front();
  }
}

void Store::abort_pending(const Error& cause, Revision failed_through) {
  const Error never_tried = is_replicated_
                                ? not_leading()
                                : Error{Errc::storage_refused, std::string(earlier_write_failed)};
  const std::scoped_lock lock(sequencer_);
  for (; !pending_.empty(); pending_.pop_back()) {
    Sequenced& commit = *pending_.back();
    for (index::WorkSlice slice; reclaimer_.unlink(commit, slice);) slice = index::WorkSlice();
    commit.fate = commit.revision <= failed_through ? cause : never_tried;
  }
  pending_bytes_ = 0;
  ++generation_;
}

Timestamp Store::settled_time() {
  const std::scoped_lock lock(sequencer_);
  if (!pending_.empty()) return pending_.front()->time;
  // The next commit may be timed by another node's clock.
  return is_replicated_ ? last_time_ : next_time();
}

bool Store::reclaim() {
  index::WorkSlice slice;
  return reclaimer_.run(slice);
}

}  // namespace owl::store
