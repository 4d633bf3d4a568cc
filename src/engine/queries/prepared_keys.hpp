#pragma once

#include <cstddef>
#include <optional>

#include "engine/queries/field_index.hpp"

// A write computes its index keys on its own thread, and attaches them to its changes. The serial
// part of the commit then only has to enter them.

namespace owl::queries {

// Limits how many entries one commit, and then one batch, brings for documents with arrays. Further
// such documents go on the short list until maintenance gets to them.
class EntryAllowance {
 public:
  static constexpr std::size_t array_entries = 4096;
  // A document with no more keys than this is not counted.
  static constexpr std::size_t few_keys = 8;

  std::size_t left() const { return left_; }
  // Returns false if too few are left.
  bool take(const FieldIndex::Keys& keys);
  void waste(std::size_t entries) { left_ -= std::min(left_, entries); }

 private:
  std::size_t left_ = array_entries;
};

// Computes the keys of one draft's changes.
class KeyPreparer {
 public:
  std::shared_ptr<store::Attachment> keys_of(const store::Change& change, const IndexList& indexes);

 private:
  EntryAllowance allowance_;
  std::size_t bytes_read_ = 0;
};

// A change's keys in an index, whether or not they were prepared. Nullopt for the short list.
std::optional<FieldIndex::Keys> take_keys(const store::Change& change, const Index& index);
// What entering a change costs, in entries. Each takes a microsecond or two.
std::size_t cost_of_entering(const store::Change& change, const Index& index);
// History may keep the change for a long time, so call this once its keys have been entered.
void discard_keys(const store::Change& change);

inline constexpr std::size_t bytes_per_entry_cost = 1024;

}  // namespace owl::queries
