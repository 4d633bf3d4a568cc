#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <list>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include "base/result.hpp"
#include "base/sharded_counter.hpp"
#include "index/work_slice.hpp"
#include "storage/store/text_source.hpp"

namespace owl::store {

// Only a read of one document makes it hot. A scan leaves no mark.
enum class Use : bool { scan, point };

// Decides which texts stay in memory, and fetches the others from a TextSource.
//
// It evicts by S3-FIFO. A new text waits in a small probation queue, and moves on to the main queue
// only if it is used there, or is asked for again soon after it has left. So a scan or a bulk load
// passes through probation, and leaves the hot texts alone.
//
// Thread safety: any thread may call any method. A hit takes no lock.
class TextCache {
 public:
  struct Statistics {
    std::size_t bytes = 0;
    std::size_t capacity = 0;
    std::uint64_t hits = 0;
    std::uint64_t misses = 0;
    std::uint64_t bytes_missed = 0;
  };

  // Event loops read these without a second try: collections, and the server's own rows if they
  // are small or their table is resident.
  static bool stays_in_memory(const Path& path, std::size_t text_size);

  // Until this is called, every text stays in memory. Call it before anything is linked.
  void set_capacity(std::size_t bytes) { capacity_ = bytes; }
  std::optional<std::size_t> capacity() const { return capacity_; }
  // Only while nobody reads.
  void set_source(const TextSource* source) { source_ = source; }
  const TextSource* source() const { return source_; }
  Statistics statistics() const;

  // Null for a null header. A miss fails with `would_block()` on an event loop, and with Errc::gone
  // if the version was replaced and no snapshot has kept it.
  Result<VersionRef> load(const Path& path, const VersionHeader* header, Use use);
  // As TextSource::read_ahead, for stubs. The thread may block.
  std::vector<VersionRef> load_ahead(std::span<const Located> documents);
  void count_hits(std::uint64_t count) { hits_.add(count); }

  // The journal copies a replaced version of this revision or before, so writers fetch those first.
  void expect_copies_through(Revision revision) { copied_through_ = revision; }
  Revision copied_through() const { return copied_through_.load(); }

  // For the tree: what to link for a version that has been stamped.
  HeaderRef header_for(const Path& path, const Version& version) const;
  // The header's commit is durable and visible to every snapshot, so its text may now be dropped.
  void unpin(const VersionHeader& header);
  // The header has left the tree.
  void forget(const VersionHeader& header);
  // Evicts until the texts fit, and frees them. It is not for an event loop.
  void shrink_fully();
  // Evicts for a slice, if the texts pass the capacity. Returns whether they still do.
  bool shrink(index::WorkSlice& slice);

 private:
  using Queue = std::list<const Stub*>;

  bool is_unlinked(const Stub& stub);
  void admit(const Stub& stub, const Version& version, Use use);
  // Each of these needs the lock. They leave it to the caller to retire what they return.
  void enqueue(const Stub& stub, Stub::State state);
  const Version* drop(const Stub& stub, Stub::State state);
  const Version* take_one_step();
  std::uint8_t generation() const;

  std::optional<std::size_t> capacity_;
  const TextSource* source_ = nullptr;
  std::atomic<Revision> copied_through_ = 0;
  ShardedCounter hits_;
  std::atomic<std::uint64_t> misses_ = 0;
  std::atomic<std::uint64_t> bytes_missed_ = 0;

  std::mutex mutex_;  // Event loops take it, so it is held for one step at a time.
  std::atomic<std::size_t> bytes_ = 0;  // Of both queues.
  std::size_t probation_bytes_ = 0;
  std::uint64_t bytes_evicted_ = 0;
  Queue probation_;  // Oldest first.
  Queue main_;
  Queue spare_;  // A node for the next text, since one often leaves just as another comes.
};

}  // namespace owl::store
