#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "document/filter/field.hpp"
#include "storage/store/version.hpp"

// What the indexes in memory and the rows on disk agree on: which fields a collection indexes, and
// which keys a document has for one of them.

namespace owl::store {

// A collection's version lists its indexed fields as its text. So the definitions are stored,
// backed up and deleted with the collection, and need no rules of their own.
std::vector<std::string> indexed_fields(const Version& collection);
std::string collection_text(const std::vector<std::string>& indexed_fields);

// A document that passes either limit gets no entries in an index.
inline constexpr std::size_t max_index_keys = 1000;
inline constexpr std::size_t max_index_entry_bytes = 256 << 10;  // Of all its entries together.

// Nullopt if the document gets no entries.
using IndexKeys = std::optional<std::vector<std::string>>;

IndexKeys index_keys(const filter::Field& field, std::string_view name, const Version& document,
                     std::size_t limit = max_index_keys);

// The result points into both arguments, which must outlive it.
filter::Document as_document(std::string_view name, const Version& version);

}  // namespace owl::store
