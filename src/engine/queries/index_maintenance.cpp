#include "engine/queries/index_maintenance.hpp"

#include <algorithm>
#include <chrono>

#include "engine/queries/text/text_plans.hpp"

namespace owl::queries {
namespace {

constexpr std::chrono::milliseconds task_slice_time{2};
// A task holds a replaced text only if it is this small. Of any other it holds just the keys.
constexpr std::size_t largest_text_held = 4 << 10;

}  // namespace

std::shared_ptr<Index> IndexMaintenance::create(IndexDefinition definition,
                                                store::Revision defined_at) {
  std::unique_ptr<Index> made =
      definition.spec.is_text()
          ? make_text_index(store_, std::move(definition), defined_at)
          : std::make_unique<FieldIndex>(store_, std::move(definition), defined_at);
  std::shared_ptr<Index> index(made.release(), [unused = unused_](Index* released) {
    const std::scoped_lock lock(unused->mutex);
    unused->indexes.emplace_back(released);
  });
  const std::scoped_lock lock(mutex_);
  unbuilt_.push_back(index);
  return index;
}

// What is due already joins the queue at the horizon, behind those that have waited longer.
void IndexMaintenance::schedule(const std::shared_ptr<Index>& index, Index::Due due) {
  if (!due) return;
  const store::Revision at = std::max(*due, store_.horizon());
  const std::scoped_lock lock(mutex_);
  const auto [known, is_new] = scheduled_.try_emplace(index);
  if (!is_new && known->second->first <= at) return;
  if (!is_new) schedule_.erase(known->second);
  known->second = schedule_.emplace(at, index);
}

void IndexMaintenance::follow_up(const std::shared_ptr<FieldIndex>& index,
                                 const store::Change& change, store::Revision revision,
                                 FieldIndex::FollowUp needed) {
  if (needed.forget_previous) {
    Task task{revision, index, change.path, change.previous};
    if (task.replaced->text_size() <= largest_text_held) {
      if (store::VersionRef text = task.replaced->in_memory()) task.replaced = std::move(text);
    }
    if (task.replaced->as_stub() != nullptr) task.before = store_.snapshot();
    push(std::move(task));
  }
  if (needed.review) push({revision, index, change.path, nullptr});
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
  if (!schedule_.empty() && schedule_.begin()->first <= store_.horizon()) return true;
  return has_due_task() || !unread_.empty() || !unbuilt_.empty() || !unused_->indexes.empty();
}

void IndexMaintenance::work() {
  run_tasks();
  build_some();
  work_on_some();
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
    const Result<store::VersionRef> text =
        task.before->load(task.document, task.replaced.get(), store::Use::scan);
    if (!text) return;
    task.keys = index->keys_of(task.document, **text);
    task.before.reset();
    push(std::move(task));
  } else if (task.replaced) {
    const store::Version* whole = task.replaced->as_version();
    index->forget(task.document, task.replaced->revision(),
                  whole != nullptr ? index->keys_of(task.document, *whole) : task.keys);
  } else if (const std::optional<store::Revision> changed_at = index->review(task.document)) {
    task.revision = *changed_at;
    push(std::move(task));
  }
}

// Builds take turns, so a small collection does not wait for a large one.
void IndexMaintenance::build_some() {
  std::unique_lock lock(mutex_);
  if (unbuilt_.empty()) return;
  const std::shared_ptr<Index> index = unbuilt_.front().lock();
  unbuilt_.pop_front();
  lock.unlock();
  if (!index) return;
  index->build();
  lock.lock();
  if (!index->is_built()) unbuilt_.push_back(index);
}

void IndexMaintenance::work_on_some() {
  const auto deadline = std::chrono::steady_clock::now() + task_slice_time;
  while (std::chrono::steady_clock::now() < deadline) {
    std::unique_lock lock(mutex_);
    if (schedule_.empty() || schedule_.begin()->first > store_.horizon()) return;
    const std::weak_ptr<Index> next = schedule_.extract(schedule_.begin()).mapped();
    scheduled_.erase(next);
    lock.unlock();
    if (const std::shared_ptr<Index> index = next.lock()) schedule(index, index->work());
  }
}

void IndexMaintenance::free_some() {
  std::unique_lock lock(unused_->mutex);
  if (unused_->indexes.empty()) return;
  std::unique_ptr<Index> index = std::move(unused_->indexes.back());
  unused_->indexes.pop_back();
  lock.unlock();
  if (!index->shrink()) return;
  lock.lock();
  unused_->indexes.push_back(std::move(index));
}

}  // namespace owl::queries
