#include "engine/queries/text/term_cursor.hpp"

#include <algorithm>
#include <functional>
#include <utility>

namespace owl::queries {
namespace {

// Galloping search: it costs the logarithm of the distance moved, and not of the list's size.
std::size_t gallop(std::span<const DocumentId> ids, std::size_t from, DocumentId target) {
  std::size_t step = 1;
  for (; from + step <= ids.size() && ids[from + step - 1] < target; step *= 2) from += step;
  const std::span<const DocumentId> rest = ids.subspan(from, std::min(step - 1, ids.size() - from));
  return from + static_cast<std::size_t>(std::ranges::lower_bound(rest, target) - rest.begin());
}

}  // namespace

void TermCursor::add(const Postings& postings) {
  const Postings::View view = postings.view();
  if (view.ids.empty()) return;
  heap_.push_back({&postings, 0, view.ids.front()});
  // By hand, since `move_first` relies on the layout, which std::push_heap does not promise.
  for (std::size_t node = heap_.size() - 1; node > 0 && heap_[node].id < heap_[(node - 1) / 2].id;
       node = (node - 1) / 2) {
    std::swap(heap_[node], heap_[(node - 1) / 2]);
  }
}

// The lists that stand at the least id form a subtree at the top of the heap.
std::uint32_t TermCursor::frequency_from(std::size_t node) const {
  if (node >= heap_.size() || heap_[node].id != id()) return 0;
  return heap_[node].postings->view().frequencies[heap_[node].offset] +
         frequency_from(2 * node + 1) + frequency_from(2 * node + 2);
}

void TermCursor::move_first(DocumentId target) {
  Place moved = heap_.front();
  const std::span<const DocumentId> ids = moved.postings->view().ids;
  moved.offset = static_cast<std::uint32_t>(gallop(ids, moved.offset + 1, target));
  moved.id = moved.offset < ids.size() ? ids[moved.offset] : no_document;
  std::size_t node = 0;
  for (std::size_t child = 1; child < heap_.size(); node = child, child = 2 * node + 1) {
    if (child + 1 < heap_.size() && heap_[child + 1].id < heap_[child].id) ++child;
    if (moved.id <= heap_[child].id) break;
    heap_[node] = heap_[child];
  }
  heap_[node] = moved;
}

}  // namespace owl::queries
