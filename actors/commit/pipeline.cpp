#include "actors/commit/pipeline.hpp"

#include <utility>

namespace owl::actors {
namespace {

// Appending this much to a journal in memory takes a few tenths of a millisecond.
constexpr std::size_t light_batch_bytes = 512 << 10;

}  // namespace

void CommitPipeline::advance() {
  if (is_writing_ || waits_for_more_writers()) return;
  store::Batch batch = store_.next_batch();
  if (batch.empty()) return;
  if (!journal_.blocks() && is_light(batch)) {
    if (!conclude(batch, append_and_index(batch))) return;
    // A heavy commit may have been left for a batch of its own. A light one is new, and its writer
    // will wake the host.
    batch = store_.next_batch();
    if (is_light(batch)) return;
  }
  is_writing_ = true;
  host_.run_on_writer(
      batch, [this, batch] { return append_and_index(batch); },
      [this, batch, start = host_.now()](const Status& appended) {
        is_writing_ = false;
        group_commit_.note_append(start, host_.now(), host_.writers_waiting());
        conclude(batch, appended);
      });
}

bool CommitPipeline::waits_for_more_writers() {
  if (!journal_.blocks() || !group_commit_.should_wait(host_.now(), host_.writers_waiting()))
    return false;
  if (std::exchange(alarm_, group_commit_.deadline()) != group_commit_.deadline())
    host_.wake_at(alarm_);
  return true;
}

bool CommitPipeline::is_light(const store::Batch& batch) const {
  std::size_t bytes = 0;
  for (const store::CommitRef& commit : batch) bytes += commit->weight();
  return bytes <= light_batch_bytes && indexes_.is_quick(batch);
}

Status CommitPipeline::append_and_index(const store::Batch& batch) {
  Status appended = journal_.append(batch);
  if (appended) indexes_.enter(batch);
  return appended;
}

// Returns whether more commits are pending.
bool CommitPipeline::conclude(const store::Batch& batch, const Status& appended) {
  if (!appended) {
    store_.abort_pending(appended.error(), batch.back()->revision);
    return false;
  }
  host_.before_publishing(batch);
  const bool has_more = store_.publish(batch.back()->revision, batch.size());
  host_.after_publishing(batch);
  return has_more;
}

}  // namespace owl::actors
