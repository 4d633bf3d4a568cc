#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <unordered_map>
#include <unordered_set>

#include "storage/store/commit.hpp"

namespace owl::shares {

// How another API stores what users write.
struct OtherRows {
  // Whether a reserved path is one of its rows.
  std::function<bool(const store::Path&)> include;
  // The author that it records for a user.
  std::function<std::string(std::string_view user)> author_of;
};

// How many kept bytes each user wrote, and every name that is stored as an author. None of it is
// stored: a StorageCounter works it out from the store and its history.
//
// A user's bytes are in three parts. The versions written after a *boundary* revision are counted
// from history, in periods. Older ones count while they still stand. Once history has been pruned
// past a period, the boundary moves over it. Commits that the counter has yet to read are charged
// by their writers.
// Thread safety: any thread may call any method.
class StorageLedger {
 public:
  using Totals = std::unordered_map<std::string, std::size_t>;  // By author.

  StorageLedger(std::size_t limit, OtherRows other_rows)
      : limit_(limit), other_rows_(std::move(other_rows)) {}

  // Whether versions at this path count, and what one counts for.
  bool counts(const store::Path& path) const;
  static std::size_t weigh(const store::Path& path, const store::VersionHeader& version);
  std::size_t weigh(std::span<const store::Change> changes) const;

  // Room that a write has taken from its user's share. It is given back unless it is charged.
  class Reservation {
   public:
    Reservation(StorageLedger& ledger, std::string_view user) : ledger_(ledger), user_(user) {}
    ~Reservation() { std::ignore = resize(0); }
    Reservation(const Reservation&) = delete;
    Reservation& operator=(const Reservation&) = delete;

    // If the share has no room for this much, it holds none. An essential write, such as a deletion
    // that rewrites a row, may fill it twice over.
    Status resize(std::size_t bytes, bool is_essential = false);
    // The write has become this commit.
    void charge(store::Revision revision);

   private:
    StorageLedger& ledger_;
    std::string_view user_;
    std::size_t bytes_ = 0;
  };

  // Whether anything kept was written under this name, in any case or Unicode form. It fails until
  // the first count is complete.
  Result<bool> has_author(std::string_view name) const;
  // Returns early once the first count is complete.
  void wait_for_count(std::chrono::milliseconds limit) const;

  // For the counter.
  void add(const store::Batch& commits);
  void note_counted();
  // Whether moving the boundary, or counting what stands below it, could spare a user a refusal.
  bool is_tight() const;
  // The furthest boundary that splits no period, if history starts at this revision.
  store::Revision boundary_for(store::Revision history_start) const;
  // `standing` has the versions up to the boundary that still stand.
  void move_boundary(store::Revision boundary, const Totals& standing);

 private:
  struct Author {
    std::size_t in_history = 0;
    std::size_t standing = 0;
    std::deque<std::pair<store::Revision, std::size_t>> charges;
    std::size_t charged = 0;  // Their sum, and that of the reservations.
    Author* other = nullptr;  // The same user in the other API. It is set by their first write.
  };
  struct Period {
    Timestamp start = 0;
    store::Revision last = 0;
    std::unordered_map<Author*, std::size_t> bytes;
  };

  Author& author_named(std::string_view name);
  Author& writer_named(std::string_view user);
  static std::size_t used_by(const Author& user);
  void merge_closest_periods();

  const std::size_t limit_;
  const OtherRows other_rows_;
  mutable std::mutex mutex_;
  mutable std::condition_variable counted_;
  bool is_counted_ = false;
  store::Revision counted_through_ = 0;
  std::unordered_map<std::string, Author> authors_;
  std::unordered_set<std::string> folded_names_;
  std::deque<Period> periods_;
};

}  // namespace owl::shares
