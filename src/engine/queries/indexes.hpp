#pragma once

#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "engine/queries/field_index.hpp"
#include "storage/store/store.hpp"

namespace owl::queries {

// A collection's version lists its indexed fields as its text. So the definitions are stored,
// backed up and deleted with the collection, and need no rules of their own.
std::vector<std::string> indexed_fields(const store::Version& collection);
std::string collection_text(const std::vector<std::string>& indexed_fields);

// Every index, kept in step with the store. The entries are only in memory.
// Thread safety: any thread may call `of`; the store's publisher calls the rest.
class Indexes {
 public:
  using List = std::vector<std::shared_ptr<FieldIndex>>;

  // Builds those that the store already defines.
  explicit Indexes(const store::Store& store);

  // Take the snapshot first: an index that is listed after that has been kept up to it.
  List of(const store::Path& collection) const;

  // Call it just before the batch is published, so that the entries are there with their documents.
  void enter(const store::Batch& batch);
  // Does a slice of building and of clearing out. Returns whether more could be done at once.
  bool work();

 private:
  struct Replaced {
    store::Revision at;
    std::weak_ptr<FieldIndex> index;
    std::string name;
    store::VersionRef version;
  };

  void define(const store::Path& collection, const store::Version& version);
  void drop_within(const store::Path& path);
  void enter(const store::Change& change, store::Revision revision);
  bool build_some();

  const store::Store& store_;
  // Only the publisher writes, so it reads without the lock.
  mutable std::mutex mutex_;
  std::map<std::string, List, std::less<>> by_collection_;  // By its key.
  std::deque<std::pair<store::Path, std::weak_ptr<FieldIndex>>> unbuilt_;
  std::deque<Replaced> replaced_;
};

}  // namespace owl::queries
