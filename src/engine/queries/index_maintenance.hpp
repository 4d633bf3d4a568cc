#pragma once

#include <atomic>
#include <cstddef>
#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "engine/queries/field_index.hpp"

namespace owl::queries {

// The work on indexes that no write waits for: building them, removing the entries of replaced
// versions, reviewing short lists, each index's own work, and freeing those that were dropped.
// Thread safety: any thread may call any method, but only one at a time may call `work`. The lock
// is held only to change a queue.
class IndexMaintenance {
 public:
  // Past this many bytes of replaced versions, writes go on short lists, which leaves no more.
  static constexpr std::size_t max_backlog_bytes = 256 << 20;

  explicit IndexMaintenance(const store::Store& store) : store_(store) {}

  // Makes an index and queues its build. Whoever lets go of it last leaves it to `work` to free.
  std::shared_ptr<Index> create(IndexDefinition definition, store::Revision defined_at);
  // Has `Index::work` called when it is due.
  void schedule(const std::shared_ptr<Index>& index, Index::Due due);
  // Queues what `FieldIndex::enter` asked for. The change is not visible yet.
  void follow_up(const std::shared_ptr<FieldIndex>& index, const store::Change& change,
                 store::Revision revision, FieldIndex::FollowUp needed);

  bool is_behind() const { return backlog_bytes_ > max_backlog_bytes; }
  bool has_work() const;
  // Does a slice of each kind of work.
  void work();

 private:
  // Due once no snapshot is older than its revision.
  struct Task {
    store::Revision revision;
    std::weak_ptr<FieldIndex> index;
    store::Path document;
    store::HeaderRef replaced;  // The version to forget, or null for a review.
    // If `replaced` is a stub, its keys must be found first. Until then this keeps its text on
    // disk.
    std::shared_ptr<const store::Snapshot> before;
    store::IndexKeys keys;

    std::size_t bytes() const;
  };

  // Shared with the indexes' deleters, which may run after this object has gone.
  struct Unused {
    std::mutex mutex;
    std::vector<std::unique_ptr<Index>> indexes;
  };

  void push(Task task);
  bool has_due_task() const;
  std::optional<Task> take_due_task();
  void run(Task task);
  void run_tasks();
  void build_some();
  void work_on_some();
  void free_some();

  const store::Store& store_;
  const std::shared_ptr<Unused> unused_ = std::make_shared<Unused>();
  std::atomic<std::size_t> backlog_bytes_ = 0;

  mutable std::mutex mutex_;
  std::deque<Task> tasks_;
  std::deque<Task> unread_;  // These must first find their keys, which is due at once.
  std::deque<std::weak_ptr<Index>> unbuilt_;
  // Each index is here once at most. Those that are due at the same revision take turns.
  using Schedule = std::multimap<store::Revision, std::weak_ptr<Index>>;
  Schedule schedule_;
  std::map<std::weak_ptr<Index>, Schedule::iterator, std::owner_less<>> scheduled_;
};

}  // namespace owl::queries
