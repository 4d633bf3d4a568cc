#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "document/json/value.hpp"

namespace owl::json {

// A large Object's hash table from key to position. It stores only positions, so each call is given
// the object's members. Open addressing with linear probing, never more than half full.
class KeyIndex {
 public:
  // Indexes `members`, with room for at least `capacity` in all.
  KeyIndex(std::span<const Member> members, std::size_t capacity);

  std::size_t capacity() const { return slots_.size() / 2; }

  // The position of `key`, or `members.size()`.
  std::size_t find(std::span<const Member> members, std::string_view key) const;

  // Records that `key` is about to be appended to `members`. Returns false if it is there already.
  // There must be room for one more.
  bool claim(std::span<const Member> members, std::string_view key);

 private:
  static constexpr std::uint32_t vacant = UINT32_MAX;

  // The slot that holds `key`, or the vacant one where it belongs.
  std::size_t slot_of(std::span<const Member> members, std::string_view key) const;

  std::vector<std::uint32_t> slots_;
};

}  // namespace owl::json
