#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.hpp"
#include "document/filter/kind.hpp"
#include "document/json/scanner.hpp"

// Dotted paths, and the values that they lead to in a document's text.

namespace owl::filter {

inline constexpr std::size_t max_path_steps = 100;
// A numeric step may name both an item and a key, so each can double the work of a walk.
inline constexpr std::size_t max_numeric_steps = 8;

struct Step {
  std::string key;                   // Escaped, as it stands in a document's text.
  std::optional<std::size_t> index;  // If the step can also name an item of an array.
};

// Never empty. Fails with Errc::invalid.
Result<std::vector<Step>> parse_path(std::string_view text);

std::size_t count_numeric(std::span<const Step> steps);

// What a path leads to in a document. A path that passes through an array can lead to several
// places.
struct Place {
  enum class Kind : std::uint8_t {
    member,    // A value. If it is an array, each of its items is tested too.
    item,      // A value that is tested only as a whole, as when a position named it.
    missing,   // No value. It equals null.
    dead_end,  // An array with no item for the path to enter. It is indexed and sorted as null,
               // but equals nothing.
  };

  Kind kind;
  json::Scanner value;  // Only of a member or an item.

  bool exists() const { return kind == Kind::member || kind == Kind::item; }
  bool has_items() const { return kind == Kind::member && value.type() == json::Type::array; }
};

// Calls `visit` with each Place at the end of a path, at least one, until it returns true.
template <class Visit>
class PathWalk {
 public:
  explicit PathWalk(Visit& visit) : visit_(visit) {}

  // Returns whether any call of `visit` returned true. An array at the top is read as an object
  // keyed by position.
  bool from_top(json::Scanner top, std::span<const Step> steps) {
    if (top.type() != json::Type::array) return from(top, steps, Place::Kind::item);
    if (!steps.front().index || !top.find_item(*steps.front().index)) return missing(top);
    return from(top, steps.subspan(1), Place::Kind::member);
  }

 private:
  bool from(json::Scanner value, std::span<const Step> steps, Place::Kind kind) {
    for (; !steps.empty(); steps = steps.subspan(1), kind = Place::Kind::member) {
      if (value.type() == json::Type::array) return through_items(value, steps);
      if (!value.find_member(steps.front().key)) return missing(value);
    }
    return visit_(Place{kind, value});
  }

  // The step is tried as a key of every item, and as a position too if it is a number.
  bool through_items(json::Scanner items, std::span<const Step> steps) {
    const std::optional<std::size_t> position = steps.front().index;
    std::size_t count = 0;
    for (items.enter(); items.next(); items.skip(), ++count) {
      if (by_key(items, steps) || (count == position && by_position(items, steps))) return true;
    }
    return count <= position.value_or(0) && dead_end(items);
  }

  // Only an item that is an object counts as missing the key. An array directly within an array is
  // not entered.
  bool by_key(json::Scanner item, std::span<const Step> steps) {
    if (json::Scanner member = item; member.find_member(steps.front().key))
      return from(member, steps.subspan(1), Place::Kind::member);
    if (kind_of(item) == Kind::object) return missing(item);
    return !steps.front().index && dead_end(item);
  }

  bool by_position(json::Scanner item, std::span<const Step> steps) {
    const std::span<const Step> rest = steps.subspan(1);
    if (rest.empty()) return visit_(Place{Place::Kind::item, item});
    if (!can_enter(item, rest.front().key.starts_with('$'))) return dead_end(item);
    return from(item, rest, Place::Kind::item);
  }

  bool missing(json::Scanner at) { return visit_(Place{Place::Kind::missing, at}); }
  bool dead_end(json::Scanner at) { return visit_(Place{Place::Kind::dead_end, at}); }

  Visit& visit_;
};

}  // namespace owl::filter
