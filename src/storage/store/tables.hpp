#pragma once

#include <string_view>

#include "storage/store/draft.hpp"

namespace owl::store {

// Each row is the definition of the database that it is named after.
inline const Path& definitions_table() {
  static const Path path = Path::reserved("definitions");
  return path;
}

inline bool is_definition_row(const Path& path) {
  return path.is_reserved() && definitions_table().is_parent_of(path);
}

// Writes a row of one of the server's own tables, and makes the table if this is its first.
inline void put_row(Draft& draft, const Path& row, std::string_view text, const Meta& meta) {
  const HeaderRef current = draft.read(row);
  if (!current && !draft.read(row.parent())) draft.create(row.parent(), {}, {});
  draft.put(row, current.get(), text, meta);
}

// The same for a row that keeps its creator and its time of creation, as a document does.
inline void save_row(Draft& draft, const Path& row, std::string_view text, std::string_view user) {
  if (const HeaderRef current = draft.read(row)) {
    draft.update(row, *current, text, user);
  } else {
    put_row(draft, row, text, {user, user});
  }
}

inline void erase_row(Draft& draft, const Path& row, std::string_view user = {}) {
  if (draft.read(row)) draft.erase(row, user);
}

}  // namespace owl::store
