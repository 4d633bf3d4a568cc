#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "storage/journal/history_index.hpp"

namespace owl::history {

// Names one event in one document's history, in the twelve bytes of an ObjectId.
struct ChangeId {
  journal::LogPosition position;
  // A document that goes with its ancestor has no change of its own. That event is named as the
  // end of the version which was written at `position`.
  bool is_end = false;

  // From 24 hex digits. Nullopt if no change could have that id.
  static std::optional<ChangeId> parse(std::string_view hex);
  std::string hex() const;
};

}  // namespace owl::history
