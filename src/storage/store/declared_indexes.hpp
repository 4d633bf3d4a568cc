#pragma once

#include <functional>
#include <string_view>
#include <vector>

#include "storage/store/index_spec.hpp"
#include "storage/store/path.hpp"

namespace owl::store {

// All that storage knows of an index in a database's definition.
struct DeclaredIndex {
  std::function<bool(const Path& collection)> covers;
  IndexSpec spec;
};

// Finds them in a definition's text. The engine supplies it.
using ReadDeclaredIndexes = std::vector<DeclaredIndex> (*)(std::string_view definition,
                                                           std::string_view database);

}  // namespace owl::store
