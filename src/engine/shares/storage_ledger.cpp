#include "engine/shares/storage_ledger.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "engine/accounts/user_names.hpp"

namespace owl::shares {
namespace {

// So that even an empty collection costs something.
constexpr std::size_t bytes_around_a_version = 64;
constexpr Timestamp shortest_period = 1000;
constexpr std::size_t most_periods = 64;

}  // namespace

bool StorageLedger::counts(const store::Path& path) const {
  return !path.is_reserved() || (other_rows_.include && other_rows_.include(path));
}

std::size_t StorageLedger::weigh(const store::Path& path, const store::VersionHeader& version) {
  return version.is_tombstone() ? 0
                                : bytes_around_a_version + path.key().size() + version.text_size();
}

std::size_t StorageLedger::weigh(std::span<const store::Change> changes) const {
  std::size_t bytes = 0;
  for (const store::Change& change : changes)
    bytes += counts(change.path) ? weigh(change.path, *change.version) : 0;
  return bytes;
}

StorageLedger::Author& StorageLedger::author_named(std::string_view name) {
  const auto [entry, is_new] = authors_.try_emplace(std::string(name));
  if (is_new) folded_names_.insert(accounts::folded(name));
  return entry->second;
}

std::size_t StorageLedger::used_by(const Author& user) {
  const std::size_t own = user.in_history + user.standing + user.charged;
  return user.other == &user ? own : own + user.other->in_history + user.other->standing;
}

StorageLedger::Author& StorageLedger::writer_named(std::string_view user) {
  Author& author = author_named(user);
  if (author.other == nullptr)
    author.other = other_rows_.author_of ? &author_named(other_rows_.author_of(user)) : &author;
  for (auto& charges = author.charges;
       !charges.empty() && charges.front().first <= counted_through_; charges.pop_front())
    author.charged -= charges.front().second;
  return author;
}

Status StorageLedger::Reservation::resize(std::size_t bytes, bool is_essential) {
  if (bytes == bytes_) return {};
  const std::scoped_lock lock(ledger_.mutex_);
  Author& author = ledger_.writer_named(user_);
  author.charged -= std::exchange(bytes_, 0);
  if (bytes > 0 && used_by(author) + bytes > ledger_.limit_ * (is_essential ? 2 : 1)) {
    return Error{
        Errc::storage_refused,
        fmt::format("The write would pass the {} bytes that --user-storage allows each user, of "
                    "which {} are used. Old versions count for as long as history has them",
                    ledger_.limit_, used_by(author)),
        Reason::storage_share_full};
  }
  author.charged += bytes_ = bytes;
  return {};
}

void StorageLedger::Reservation::charge(store::Revision revision) {
  if (bytes_ == 0) return;
  const std::scoped_lock lock(ledger_.mutex_);
  ledger_.author_named(user_).charges.emplace_back(revision, std::exchange(bytes_, 0));
}

Result<bool> StorageLedger::has_author(std::string_view name) const {
  const std::string own = accounts::folded(name);
  const std::string other = other_rows_.author_of ? other_rows_.author_of(name) : own;
  const std::scoped_lock lock(mutex_);
  if (is_counted_) return folded_names_.contains(own) || folded_names_.contains(other);
  return Error{Errc::unavailable,
               "The server is still reading its history for the names that are in use; try again"};
}

void StorageLedger::wait_for_count(std::chrono::milliseconds limit) const {
  std::unique_lock lock(mutex_);
  counted_.wait_for(lock, limit, [this] { return is_counted_; });
}

void StorageLedger::note_counted() {
  const std::scoped_lock lock(mutex_);
  is_counted_ = true;
  counted_.notify_all();
}

void StorageLedger::add(const store::Batch& commits) {
  for (const store::CommitRef& commit : commits) {
    // Writers wait for the lock, so a wide commit is summed outside it.
    std::unordered_map<std::string_view, std::size_t> sums;
    for (const store::Change& change : commit->changes) {
      if (!counts(change.path)) continue;
      const store::Meta meta = change.version->meta();
      sums[meta.modified_by] += weigh(change.path, *change.version);
      sums.try_emplace(meta.created_by);
    }
    const std::scoped_lock lock(mutex_);
    if (periods_.empty() || commit->time >= periods_.back().start + shortest_period) {
      if (periods_.size() == most_periods) merge_closest_periods();
      periods_.push_back({commit->time});
    }
    counted_through_ = periods_.back().last = commit->revision;
    for (const auto& [name, bytes] : sums) {
      Author& author = author_named(name);
      author.in_history += bytes;
      if (bytes > 0) periods_.back().bytes[&author] += bytes;
    }
  }
}

// This keeps the periods about equally long, however long history is.
void StorageLedger::merge_closest_periods() {
  const auto span_from = [](const auto& period) {
    return std::next(period, 2)->start - period->start;
  };
  auto first = periods_.begin();
  for (auto each = first; std::next(each, 2) != periods_.end(); ++each) {
    if (span_from(each) < span_from(first)) first = each;
  }
  const auto second = std::next(first);
  if (first->bytes.size() < second->bytes.size()) first->bytes.swap(second->bytes);
  for (const auto& [author, bytes] : second->bytes) first->bytes[author] += bytes;
  first->last = second->last;
  periods_.erase(second);
}

bool StorageLedger::is_tight() const {
  const std::scoped_lock lock(mutex_);
  return std::ranges::any_of(authors_, [this](const auto& entry) {
    return entry.second.other != nullptr && used_by(entry.second) > limit_ / 2;
  });
}

store::Revision StorageLedger::boundary_for(store::Revision history_start) const {
  const std::scoped_lock lock(mutex_);
  store::Revision boundary = 0;
  for (const Period& period : periods_) {
    if (period.last <= history_start) boundary = period.last;
  }
  return boundary;
}

void StorageLedger::move_boundary(store::Revision boundary, const Totals& standing) {
  const std::scoped_lock lock(mutex_);
  for (; !periods_.empty() && periods_.front().last <= boundary; periods_.pop_front()) {
    for (const auto& [author, bytes] : periods_.front().bytes) author->in_history -= bytes;
  }
  for (auto& [name, author] : authors_) author.standing = 0;
  for (const auto& [name, bytes] : standing) author_named(name).standing = bytes;
  counted_through_ = std::max(counted_through_, boundary);
}

}  // namespace owl::shares
