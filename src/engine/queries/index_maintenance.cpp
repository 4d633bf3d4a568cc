#include "engine/queries/index_maintenance.hpp"

#include <chrono>

namespace owl::queries {
namespace {

constexpr std::chrono::milliseconds task_slice_time{2};

}  // namespace

std::shared_ptr<FieldIndex> IndexMaintenance::create(store::Path collection, filter::Field field,
                                                     store::Revision defined_at) {
  std::shared_ptr<FieldIndex> index(
      new FieldIndex(store_, std::move(collection), std::move(field), defined_at),
      [unused = unused_](FieldIndex* released) {
        const std::scoped_lock lock(unused->mutex);
        unused->indexes.emplace_back(released);
      });
  const std::scoped_lock lock(mutex_);
  unbuilt_.push_back(index);
  return index;
}

void IndexMaintenance::follow_up(const std::shared_ptr<FieldIndex>& index,
                                 const store::Change& change, store::Revision revision,
                                 FieldIndex::FollowUp needed) {
  const std::string_view name = change.path.name();
  if (needed.forget_previous) push({revision, index, std::string(name), change.previous});
  if (needed.review) push({revision, index, std::string(name), nullptr});
}

void IndexMaintenance::push(Task task) {
  backlog_bytes_ += task.bytes();
  const std::scoped_lock lock(mutex_);
  tasks_.push_back(std::move(task));
}

bool IndexMaintenance::has_due_task() const {
  return !tasks_.empty() && tasks_.front().revision <= store_.horizon();
}

bool IndexMaintenance::has_work() const {
  const std::scoped_lock lock(mutex_, unused_->mutex);
  return has_due_task() || !unbuilt_.empty() || !unused_->indexes.empty();
}

void IndexMaintenance::work() {
  run_tasks();
  build_some();
  free_some();
  index::collect_all();
}

std::optional<IndexMaintenance::Task> IndexMaintenance::take_due_task() {
  const std::scoped_lock lock(mutex_);
  if (!has_due_task()) return std::nullopt;
  Task task = std::move(tasks_.front());
  tasks_.pop_front();
  backlog_bytes_ -= task.bytes();
  return task;
}

void IndexMaintenance::run_tasks() {
  const auto deadline = std::chrono::steady_clock::now() + task_slice_time;
  while (std::optional<Task> task = take_due_task()) {
    const std::shared_ptr<FieldIndex> index = task->index.lock();
    if (index && task->replaced) {
      index->forget(task->name, *task->replaced);
    } else if (const auto changed_at = index ? index->review(task->name) : std::nullopt) {
      task->revision = *changed_at;
      push(std::move(*task));
    }
    if (std::chrono::steady_clock::now() > deadline) return;
  }
}

// Builds take turns, so a small collection does not wait for a large one.
void IndexMaintenance::build_some() {
  std::unique_lock lock(mutex_);
  if (unbuilt_.empty()) return;
  const std::shared_ptr<FieldIndex> index = unbuilt_.front().lock();
  unbuilt_.pop_front();
  lock.unlock();
  if (!index) return;
  index->build();
  lock.lock();
  if (!index->is_built()) unbuilt_.push_back(index);
}

void IndexMaintenance::free_some() {
  std::unique_lock lock(unused_->mutex);
  if (unused_->indexes.empty()) return;
  std::unique_ptr<FieldIndex> index = std::move(unused_->indexes.back());
  unused_->indexes.pop_back();
  lock.unlock();
  if (!index->shrink()) return;
  lock.lock();
  unused_->indexes.push_back(std::move(index));
}

}  // namespace owl::queries
