#pragma once

#include <atomic>
#include <mutex>
#include <string>
#include <vector>

#include "engine/queries/index_maintenance.hpp"
#include "engine/queries/index_table.hpp"
#include "engine/queries/prepared_keys.hpp"
#include "engine/queries/proposed_index.hpp"
#include "storage/store/store.hpp"

namespace owl::queries {

// Every index, kept in step with the store: those of collections, and those that definitions
// declare. The entries are in memory, and a start takes their keys from the rows on disk.
//
// A write reaches the indexes in three steps. `prepare` computes its keys on the writer's thread,
// `enter` adds them in the serial part of the commit, and `work` clears up afterwards.
// Thread safety: any thread may call any method. Calls of `enter` must not overlap each other, and
// neither must calls of `work`.
class Indexes {
 public:
  // Builds those that the store already defines. If their keys are not on disk yet, it leaves the
  // rest of a long build to `work`.
  explicit Indexes(const store::Store& store);

  // Those that cover all of a scope, a collection's own first. Take the snapshot first: an index
  // that is listed after that has been kept up to it.
  IndexList of(const Scope& scope) const;
  IndexList of(const store::Path& collection) const { return of(Scope{collection}); }
  // All that a database's definition declares.
  IndexList declared_in(const store::Path& database) const;
  // Those that have the changed document, or may have one that an erasure takes with it.
  IndexList concerned_by(const store::Change& change) const;
  // False until a unique index has been defined.
  bool has_had_unique() const { return has_had_unique_; }

  // Starts an index of fields that no commit has defined yet, and keeps it up for as long as the
  // result is held. A commit that defines it meanwhile takes it over. It may wait for `enter`.
  ProposedIndexRef propose(IndexDefinition definition) const;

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
  // As `concerned_by`, with the proposed ones.
  IndexList kept_up_with(const store::Change& change) const;
  std::size_t cost_of(const store::Change& change) const;

  // Each keeps the indexes that have not changed.
  void define_own(const store::Path& collection, const store::Version& version, store::Revision at);
  void declare(std::string_view database, const store::Version& definition, store::Revision at);
  void assign(IndexTable& table, const std::string& key, std::vector<IndexDefinition> wanted,
              store::Revision at);
  std::shared_ptr<Index> adopt_or_create(IndexDefinition definition, store::Revision at);
  void enter_change(const std::shared_ptr<Index>& index, const store::Change& change,
                    store::Revision revision, EntryAllowance& allowance);
  void enter_in_proposals(const store::Change& change, store::Revision revision,
                          EntryAllowance& allowance);

  // A proposal changes nothing that a query can see, so `propose` is const.
  mutable IndexMaintenance maintenance_;
  mutable ProposalTable proposals_;
  mutable std::mutex entering_;  // Makes a proposal start between two batches.
  store::Revision entered_through_;
  std::atomic<bool> has_had_unique_ = false;
  IndexTable own_;       // By collection.
  IndexTable declared_;  // By database.
};

}  // namespace owl::queries
