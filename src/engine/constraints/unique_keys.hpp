#pragma once

#include <string>
#include <string_view>

#include "storage/store/index_keys.hpp"

namespace owl::constraints {

// Those of a document's `keys` in an index that no other document may share: none if the document
// lacks one of the fields, and where several fields go through one array, only the combinations
// that come from one item. Nullopt if the index cannot hold the document.
store::IndexKeys unique_keys(const store::IndexSpec& index, std::string_view name,
                             const store::Version& document, store::IndexKeys keys);

// Each of these goes on from the name of a document, in a message.
std::string has_too_many_keys(const store::IndexSpec& index);
std::string repeats_key_of(std::string_view other, const store::IndexSpec& index);

}  // namespace owl::constraints
