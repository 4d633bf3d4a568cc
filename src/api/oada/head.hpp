#pragma once

#include <cstdint>
#include <string>

#include "api/oada/ids.hpp"
#include "api/oada/rows.hpp"

namespace owl::oada {

enum class State : std::uint8_t {
  // The id is unused, deleted, or only linked to. In the last two cases it is reserved for its
  // owner.
  vacant,
  json,
  binary,
};

// A resource's rev, state and media type: all but its content. The row's creator is its owner.
struct Head {
  static Head read(Rows& rows, std::string id);
  static Head of(std::string id, store::VersionRef row);
  std::string text() const;

  bool exists() const { return state != State::vacant; }
  // Empty if the id is unused.
  std::string_view owner() const { return row ? row->meta().created_by : ""; }

  std::string id;
  State state = State::vacant;
  std::int64_t rev = 0;
  // A deleted resource keeps its media type, since that decides which scopes may read its changes.
  std::string media_type;
  store::VersionRef row;
};

// The two JSON objects of a resource. A binary one has its bytes, in base64, as its body.
enum class Part : std::uint8_t { body, meta };

inline RowName row_of(std::string_view id, Part part) {
  return RowName(id).add(part == Part::body ? "body" : "meta");
}

inline Part part_at(std::span<const std::string> at) {
  return !at.empty() && at.front() == "_meta" ? Part::meta : Part::body;
}

// The path from a resource's root to one of its parts.
inline Tokens top_of(Part part) {
  return part == Part::meta ? Tokens{"_meta"} : Tokens{};
}

// Turns a path from a resource's root into a path from the top of its part.
inline std::span<const std::string> within_part(std::span<const std::string> at) {
  return at.subspan(part_at(at) == Part::meta ? 1 : 0);
}

// Whether only the server may write this key at the top of that part.
bool is_reserved_key(Part part, std::string_view key);

// The document that changes with each rev of a resource.
inline store::Path head_path(std::string_view id) {
  return path_of(Table::heads).child(RowName(id).text());
}

Error no_such_resource(std::string_view id);

}  // namespace owl::oada
