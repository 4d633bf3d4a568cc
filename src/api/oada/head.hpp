#pragma once

#include <cstdint>
#include <string>

#include "api/oada/ids.hpp"
#include "api/oada/rows.hpp"

namespace owl::oada {

enum class State : std::uint8_t {
  vacant,  // Unused, deleted, or only linked to. Unless it is unused, it is kept for its owner.
  json,
  binary,
};

// All of a resource but its content. The row's creator is its owner.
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
  std::string media_type;  // A deleted resource keeps it, since it guards its changes.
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

// Where a part stands in its resource.
inline Tokens top_of(Part part) {
  return part == Part::meta ? Tokens{"_meta"} : Tokens{};
}

// The same place, from the top of its part.
inline std::span<const std::string> within_part(std::span<const std::string> at) {
  return at.subspan(part_at(at) == Part::meta ? 1 : 0);
}

// Whether a key at the top of that part is the server's to give.
bool is_reserved_key(Part part, std::string_view key);

// The document that changes with each rev of a resource.
inline store::Path head_path(std::string_view id) {
  return path_of(Table::heads).child(RowName(id).text());
}

Error no_such_resource(std::string_view id);

}  // namespace owl::oada
