#include "document/json/key_index.hpp"

#include <bit>

#include "document/json/hash.hpp"

namespace owl::json {

KeyIndex::KeyIndex(std::span<const Member> members, std::size_t capacity)
    : slots_(std::bit_ceil(2 * capacity), vacant) {
  for (std::size_t i = 0; i < members.size(); ++i) claim(members.first(i), members[i].key);
}

std::size_t KeyIndex::find(std::span<const Member> members, std::string_view key) const {
  const std::uint32_t position = slots_[slot_of(members, key)];
  return position == vacant ? members.size() : position;
}

bool KeyIndex::claim(std::span<const Member> members, std::string_view key) {
  std::uint32_t& slot = slots_[slot_of(members, key)];
  if (slot != vacant) return false;
  slot = static_cast<std::uint32_t>(members.size());
  return true;
}

std::size_t KeyIndex::slot_of(std::span<const Member> members, std::string_view key) const {
  const std::size_t mask = slots_.size() - 1;
  std::size_t slot = hash_text(key) & mask;
  while (slots_[slot] != vacant && members[slots_[slot]].key != key) slot = (slot + 1) & mask;
  return slot;
}

}  // namespace owl::json
