#include "engine/queries/prepared_keys.hpp"

#include <algorithm>
#include <utility>

#include "base/request_context.hpp"

namespace owl::queries {
namespace {

// The text that a draft may read on an event loop, counted once for each index.
constexpr std::size_t loop_prepare_bytes = 256 << 10;
// If a larger document comes without keys, it is listed and not read.
constexpr std::size_t max_unprepared_bytes = 16 << 10;

// Keys depend only on an index's spec, so they stay right if the index is dropped and defined again
// meanwhile.
struct PreparedKeys final : store::Attachment {
  struct OfIndex {
    store::IndexSpec spec;
    std::optional<FieldIndex::Keys> keys;  // Nullopt for the short list.
  };

  std::vector<OfIndex> indexes;
};

PreparedKeys::OfIndex* prepared_keys(const store::Change& change, const Index& index) {
  auto* prepared = static_cast<PreparedKeys*>(change.index_keys.get());
  if (prepared == nullptr) return nullptr;
  const auto found = std::ranges::find_if(prepared->indexes, [&](const auto& own) {
    return own.spec.keys_id() == index.spec().keys_id();
  });
  return found == prepared->indexes.end() ? nullptr : &*found;
}

// In bytes of JSON that take as long to scan.
std::size_t bytes_to_read(const store::Change& change, const store::IndexSpec& spec) {
  return spec.reads_text() ? change.version->text().size() * spec.collation().cost_factor() : 0;
}

}  // namespace

bool EntryAllowance::take(const FieldIndex::Keys& keys) {
  if (keys.size() <= few_keys) return true;
  if (keys.size() > left_) return false;
  left_ -= keys.size();
  return true;
}

std::shared_ptr<store::Attachment> KeyPreparer::keys_of(const store::Change& change,
                                                        const IndexList& indexes) {
  if (indexes.empty() || change.action == store::Action::erase) return nullptr;
  auto prepared = std::make_shared<PreparedKeys>();
  for (const auto& index : indexes) {
    const store::IndexSpec& spec = index->spec();
    // A commit gets its time only when it is sequenced.
    if (spec.is_text() || spec.has_time()) continue;
    bytes_read_ += bytes_to_read(change, spec);
    std::optional<FieldIndex::Keys> keys;
    if (may_block() || bytes_read_ <= loop_prepare_bytes) {
      const std::size_t limit =
          std::clamp(allowance_.left(), EntryAllowance::few_keys, FieldIndex::max_keys);
      keys = store::index_keys(spec, change.path.name(), *change.version, limit);
      if (!keys) allowance_.waste(limit);
    }
    if (keys && !allowance_.take(*keys)) keys.reset();
    prepared->indexes.push_back({spec, std::move(keys)});
  }
  return prepared;
}

std::optional<FieldIndex::Keys> take_keys(const store::Change& change, const Index& index) {
  if (change.action == store::Action::erase) return std::nullopt;
  // Two indexes with the same keys each have a copy, so the one that is taken must go.
  if (auto* found = prepared_keys(change, index)) {
    auto& all = static_cast<PreparedKeys&>(*change.index_keys).indexes;
    std::swap(*found, all.back());
    std::optional<FieldIndex::Keys> keys = std::move(all.back().keys);
    all.pop_back();
    return keys;
  }
  if (bytes_to_read(change, index.spec()) > max_unprepared_bytes) return std::nullopt;
  return store::index_keys(index.spec(), change.path.name(), *change.version,
                           EntryAllowance::few_keys);
}

std::size_t cost_of_entering(const store::Change& change, const Index& index) {
  if (change.action == store::Action::erase || index.spec().is_text()) return 1;
  if (const auto* prepared = prepared_keys(change, index)) {
    if (!prepared->keys) return 1;
    std::size_t bytes = 0;
    for (const std::string& key : *prepared->keys) bytes += key.size() + change.path.key().size();
    return prepared->keys->size() + bytes / bytes_per_entry_cost;
  }
  const std::size_t bytes = bytes_to_read(change, index.spec());
  if (bytes > max_unprepared_bytes) return 1;
  const bool has_arrays = static_cast<const FieldIndex&>(index).multikey().any();
  return (has_arrays ? EntryAllowance::few_keys : 1) + bytes / bytes_per_entry_cost;
}

void discard_keys(const store::Change& change) {
  if (change.index_keys) static_cast<PreparedKeys&>(*change.index_keys) = {};
}

}  // namespace owl::queries
