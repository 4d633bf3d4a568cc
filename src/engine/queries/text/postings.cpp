#include "engine/queries/text/postings.hpp"

#include "index/epoch.hpp"

namespace owl::queries {

void Postings::add(DocumentId id, std::uint32_t frequency) {
  const std::uint32_t count = size();
  std::uint32_t* block = block_.load();
  if (count > 0 && block[count] == id) {
    std::uint8_t& last = frequencies_in(block)[count - 1];
    last = static_cast<std::uint8_t>(std::min(last + frequency, max_frequency));
    return;
  }
  if (block == nullptr || count == block[0]) block = grow();
  block[1 + count] = id;
  frequencies_in(block)[count] = static_cast<std::uint8_t>(frequency);
  size_.store(count + 1, std::memory_order_release);
}

std::uint32_t* Postings::grow() {
  const View old = view();
  const std::uint32_t capacity = size() + size() / 2 + 4;
  auto* block = new std::uint32_t[1 + capacity + (capacity + 3) / 4];
  block[0] = capacity;
  std::ranges::copy(old.ids, block + 1);
  std::copy_n(old.frequencies, old.ids.size(), frequencies_in(block));
  if (std::uint32_t* replaced = block_.exchange(block))
    index::retire(replaced, [](void* erased) { delete[] static_cast<std::uint32_t*>(erased); });
  return block;
}

}  // namespace owl::queries
