#include "engine/queries/index_maintenance.hpp"

#include <chrono>

namespace owl::queries {
namespace {

constexpr std::chrono::milliseconds task_slice_time{2};
// A task holds a replaced text only if it is this small. Of any other it holds just the keys.
constexpr std::size_t largest_text_held = 4 << 10;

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
  if (needed.forget_previous) {
    Task task{revision, index, std::string(name), change.previous};
    if (task.replaced->text_size() <= largest_text_held) {
      if (store::VersionRef text = task.replaced->in_memory()) task.replaced = std::move(text);
    }
    if (task.replaced->as_stub() != nullptr) task.before = store_.snapshot();
    push(std::move(task));
  }
  if (needed.review) push({revision, index, std::string(name), nullptr});
}

std::size_t IndexMaintenance::Task::bytes() const {
  if (!replaced) return 0;
  std::size_t bytes =
      sizeof(Task) + (replaced->as_version() != nullptr ? replaced->text_size() : 0);
  if (keys) {
    for (const std::string& key : *keys) bytes += sizeof(std::string) + key.size();
  }
  return bytes;
}

void IndexMaintenance::push(Task task) {
  backlog_bytes_ += task.bytes();
  const std::scoped_lock lock(mutex_);
  std::deque<Task>& queue = task.before ? unread_ : tasks_;
  queue.push_back(std::move(task));
}

bool IndexMaintenance::has_due_task() const {
  return !tasks_.empty() && tasks_.front().revision <= store_.horizon();
}

bool IndexMaintenance::has_work() const {
  const std::scoped_lock lock(mutex_, unused_->mutex);
  return has_due_task() || !unread_.empty() || !unbuilt_.empty() || !unused_->indexes.empty();
}

void IndexMaintenance::work() {
  run_tasks();
  build_some();
  free_some();
  index::collect_all();
}

std::optional<IndexMaintenance::Task> IndexMaintenance::take_due_task() {
  const std::scoped_lock lock(mutex_);
  std::deque<Task>& queue = has_due_task() ? tasks_ : unread_;
  if (queue.empty()) return std::nullopt;
  Task task = std::move(queue.front());
  queue.pop_front();
  backlog_bytes_ -= task.bytes();
  return task;
}

void IndexMaintenance::run_tasks() {
  const auto deadline = std::chrono::steady_clock::now() + task_slice_time;
  while (std::optional<Task> task = take_due_task()) {
    run(std::move(*task));
    if (std::chrono::steady_clock::now() > deadline) return;
  }
}

void IndexMaintenance::run(Task task) {
  const std::shared_ptr<FieldIndex> index = task.index.lock();
  if (!index) return;
  if (task.before) {
    // If this fails, the old entries stay until the next start. Readers check each entry anyway.
    const Result<store::VersionRef> text = task.before->load(index->collection().child(task.name),
                                                             task.replaced.get(), store::Use::scan);
    if (!text) return;
    task.keys = index->keys_of(task.name, **text);
    task.before.reset();
    push(std::move(task));
  } else if (task.replaced) {
    const store::Version* whole = task.replaced->as_version();
    index->forget(task.name, task.replaced->revision(),
                  whole != nullptr ? index->keys_of(task.name, *whole) : task.keys);
  } else if (const std::optional<store::Revision> changed_at = index->review(task.name)) {
    task.revision = *changed_at;
    push(std::move(task));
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
