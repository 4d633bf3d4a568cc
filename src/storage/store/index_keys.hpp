#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "storage/store/index_spec.hpp"
#include "storage/store/path.hpp"
#include "storage/store/version.hpp"

// What the indexes in memory and the rows on disk agree on: which indexes a collection has, and
// which keys a document has in one of them.

namespace owl::store {

// A collection's version lists its own indexes as its text. So they are stored, backed up and
// deleted with the collection, and need no rules of their own.
std::vector<IndexSpec> indexes_of(const Version& collection);
std::string collection_text(std::span<const IndexSpec> indexes);
// Puts an index in its place among a collection's own, and returns whether it is new there. It
// fails if the collection would have too many, or two text indexes.
Result<bool> add_index(std::vector<IndexSpec>& indexes, const IndexSpec& added);

// A document that passes either limit gets no entries in an index.
inline constexpr std::size_t max_index_keys = 1000;
inline constexpr std::size_t max_index_entry_bytes = 256 << 10;  // Of all its entries together.

// One field's *part* of a compound key: the field's key and a zero byte, all inverted if the field
// descends. Parts compare as their fields do, whatever follows them.
std::string key_part(std::string_view key, bool descending);
constexpr char part_end(bool descending) {
  return descending ? '\xFF' : '\0';
}
// Takes a part off the front of `parts`, and returns the key that it was made from.
std::string take_key_part(std::string_view& parts, bool descending);

// Sorted and distinct. Nullopt if the document gets no entries.
using IndexKeys = std::optional<std::vector<std::string>>;

// A key has a part for each field, but lacks the last part's end. Fields that hold arrays give a
// key for every combination of their items. The index is not a text index.
IndexKeys index_keys(const IndexSpec& index, std::string_view name, const Version& document,
                     std::size_t limit = max_index_keys);

// The result points into both arguments, which must outlive it. The name may be a relative path.
filter::Document as_document(std::string_view name, const Version& version);

}  // namespace owl::store
