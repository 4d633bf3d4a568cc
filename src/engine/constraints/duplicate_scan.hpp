#pragma once

#include <functional>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <utility>

#include "engine/constraints/key_search.hpp"
#include "engine/definitions/audit.hpp"
#include "engine/queries/proposed_index.hpp"

namespace owl::constraints {

// The documents that stand in the way of some unique indexes: without them, the rest would pass. Of
// those that share a key, that is all but one. Each counts once.
class Offenders {
 public:
  // Whether an example may name a document.
  using MayName = std::function<bool(const store::Path& document)>;

  explicit Offenders(MayName may_name = [](const store::Path& /*document*/) { return true; })
      : may_name_(std::move(may_name)) {}

  const definitions::Violations& violations() const { return violations_; }
  bool contains(const store::Path& document) const { return documents_.contains(document); }
  // It does nothing if either has been counted.
  void add_duplicate(const store::Path& document, const store::Path& holder,
                     const store::IndexSpec& index);
  void add_oversized(const store::Path& document, const store::IndexSpec& index);

 private:
  // Returns whether the document should also be an example.
  bool count(const store::Path& document);

  MayName may_name_;
  std::set<store::Path> documents_;
  definitions::Violations violations_;
};

// Looks for the duplicates in one proposed index, while writes go on.
//
// It builds the index, and makes one *pass* over its entries, in which equal keys lie together. The
// documents that the pass can miss are examined one by one: those on the short list, and those
// written since. Each step reads a fresh snapshot, and may wait for the disk.
// The store must outlive it. Thread safety: one thread at a time.
class DuplicateScan {
 public:
  DuplicateScan(const store::Store& store, queries::ProposedIndexRef proposal)
      : store_(&store), proposal_(std::move(proposal)) {}

  const queries::ProposedIndexRef& proposal() const { return proposal_; }

  // Does a slice of the work. Returns true if it has now covered every commit that was visible when
  // the call began, unless the proposal is withdrawn. It can then be called again for later
  // commits.
  Result<bool> step(Offenders& offenders);
  // Compares documents of the index's scope with each other, and with all that the index holds.
  Status examine(std::span<const store::Path> documents, const KeySearch::Load& load,
                 Offenders& offenders) const;

 private:
  const queries::FieldIndex& index() const { return *proposal_->index(); }
  Status examine_in_batches(std::span<const store::Path> documents, const KeySearch::Load& load,
                            Offenders& offenders) const;
  Status pass_some(const KeySearch::Load& load, Offenders& offenders);
  Status pass_entry(const std::string& entry, const KeySearch::Load& load, Offenders& offenders);
  Result<bool> has_current_key(const store::Path& path, const KeySearch::Load& load) const;

  const store::Store* store_;
  queries::ProposedIndexRef proposal_;
  bool has_begun_pass_ = false;
  std::optional<std::string> next_entry_ = "";  // Nullopt once the pass is over.
  std::string current_key_;
  store::Path first_holder_;  // The first document with an entry for that key that may have it.
  bool is_holder_confirmed_ = false;  // In this step's snapshot.
};

}  // namespace owl::constraints
