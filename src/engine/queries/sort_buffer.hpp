#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "storage/store/version.hpp"

namespace owl::queries {

// A row while it is being sorted, in memory or in a file. It holds no reference to its document,
// which the search's snapshot keeps alive. So check that the snapshot stands before using it.
struct SortRecord {
  std::string_view position;
  std::size_t name_size = 0;
  const store::VersionHeader* document = nullptr;

  // Reads the record that starts at `bytes`. Its position is a view of them.
  static SortRecord decode(const char* bytes);
  void append_to(std::string& out) const;
  std::size_t encoded_size() const;
};

// Records packed into one allocation, so that any number of them are quick to free.
// Thread safety: one thread at a time.
class SortBuffer {
 public:
  std::size_t count() const { return count_; }
  // The memory that sorting it would take, with one more record.
  std::size_t bytes_with(const SortRecord& record) const;

  void reserve(std::size_t bytes) { records_.reserve(bytes); }
  void add(const SortRecord& record);
  // Drops all but the `kept` records that sort first, and returns the last position among those.
  std::string keep_first(std::size_t kept);
  void clear();

  void sort();
  // The record at this rank. Valid from `sort` until the next change.
  SortRecord operator[](std::size_t rank) const { return SortRecord::decode(order_[rank].record); }

 private:
  struct Slot {
    // The position's first bytes as a number. They decide most comparisons without a cache miss.
    std::uint64_t prefix;
    const char* record;
  };

  static bool precedes(const Slot& left, const Slot& right);
  std::vector<Slot> make_slots() const;

  std::string records_;
  std::size_t count_ = 0;
  std::vector<Slot> order_;
};

}  // namespace owl::queries
