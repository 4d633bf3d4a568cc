#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "engine/queries/field_index.hpp"
#include "engine/queries/index_maintenance.hpp"
#include "storage/store/store.hpp"

namespace owl::queries {

// Every index, kept in step with the store. The entries are in memory, and a start takes their keys
// from the rows on disk.
//
// A write reaches the indexes in three steps. `prepare` computes its keys on the writer's thread,
// `enter` adds them in the serial part of the commit, and `work` clears up afterwards.
// Thread safety: any thread may call any method. Calls of `enter` must not overlap each other, and
// neither must calls of `work`.
class Indexes {
 public:
  using List = std::vector<std::shared_ptr<FieldIndex>>;

  // A commit, and then its batch, may bring this many entries for documents that have more than
  // `few_keys`. Further such documents go on the short list until `work` gets to them.
  static constexpr std::size_t array_entries_per_batch = 4096;
  static constexpr std::size_t few_keys = 8;

  // Builds those that the store already defines. If their keys are not on disk yet, it leaves the
  // rest of a long build to `work`.
  explicit Indexes(const store::Store& store);

  // Take the snapshot first: an index that is listed after that has been kept up to it.
  List of(const store::Path& collection) const;

  // Attaches the keys of a finished draft to its changes. `enter` also works without them.
  void prepare(store::Draft& draft) const;
  // Whether `enter` would take under about half a millisecond. This itself takes far less.
  bool is_quick(const store::Batch& batch) const;
  // Call it just before the batch is published, so that the entries are there with their documents.
  void enter(const store::Batch& batch);

  // It can also turn true without a write: when the horizon moves, or a query ends.
  bool has_work() const { return maintenance_.has_work(); }
  // Does a slice of building and of clearing out. Returns whether more could be done at once.
  bool work();

 private:
  using ListRef = std::shared_ptr<const List>;

  // These give null if the collection has no index.
  ListRef find(std::string_view collection_key) const;
  ListRef find_for(const store::Change& change) const;
  void assign(const std::string& collection_key, List list);
  // The keys of the indexed collections that go when this path is erased, up to `limit`.
  std::vector<std::string> collections_within(const store::Path& path, std::size_t limit) const;

  void define(const store::Path& collection, const store::Version& version, store::Revision at);
  void drop_within(const store::Path& path);
  void enter_document(const store::Change& change, store::Revision revision,
                      std::size_t& allowance);
  std::size_t cost_of(const store::Change& change) const;

  IndexMaintenance maintenance_;
  // Counts the indexed collections by a hash of their keys, so that a write to any other
  // collection seldom takes the lock.
  std::array<std::atomic<std::uint32_t>, 1024> count_by_hash_{};
  mutable std::mutex mutex_;
  std::map<std::string, ListRef, std::less<>> by_collection_;  // By its key.
};

}  // namespace owl::queries
