#pragma once

#include <cstddef>
#include <functional>

#include "actors/commit/group_commit.hpp"
#include "engine/queries/indexes.hpp"
#include "storage/journal/journal.hpp"
#include "storage/store/store.hpp"

namespace owl::actors {

// Takes sequenced commits through the serial stages, one batch at a time: group commit, append to
// the journal, enter in the indexes, publish. A batch is the oldest pending commits, up to
// the store's limit.
//
// A light batch for a journal in memory goes through on the caller's thread. Any other is appended
// and indexed on the writer thread, while the next batch gathers.
// Thread safety: one thread calls it, and the host runs every `then` on that thread.
class CommitPipeline {
 public:
  using Instant = GroupCommit::Instant;

  // What the pipeline runs in: the publisher actor, or a test.
  class Host {
   public:
    virtual Instant now() const = 0;
    // How many writers are waiting for their answers.
    virtual std::size_t writers_waiting() const = 0;
    // Calls `advance` at that time.
    virtual void wake_at(Instant time) = 0;
    virtual void run_on_writer(const store::Batch& batch, std::function<Status()> work,
                               std::function<void(Status)> then) = 0;

    // Called just before a batch becomes visible, and just after.
    virtual void before_publishing(const store::Batch& batch) = 0;
    virtual void after_publishing(const store::Batch& batch) = 0;

   protected:
    ~Host() = default;
  };

  CommitPipeline(store::Store& store, journal::Journal& journal, queries::Indexes& indexes,
                 Host& host)
      : store_(store), journal_(journal), indexes_(indexes), host_(host) {}

  // Starts the next batch, unless one is under way or should wait for more writers.
  // The host calls it again after each `then`.
  void advance();

 private:
  bool waits_for_more_writers();
  bool is_light(const store::Batch& batch) const;
  Status append_and_index(const store::Batch& batch);
  bool conclude(const store::Batch& batch, const Status& appended);

  store::Store& store_;
  journal::Journal& journal_;
  queries::Indexes& indexes_;
  Host& host_;
  GroupCommit group_commit_;
  Instant alarm_;
  bool is_writing_ = false;
};

}  // namespace owl::actors
