#pragma once

#include "json/value.hpp"
#include "patch/edit.hpp"

namespace owl::patch {

// The specification's format: an array of {"op", "path", "value"}, applied in order.
//   ArrayAdd     appends the value to the array at the path, unless an equal item is there.
//   ArrayRemove  removes every equal item from the array at the path.
//   ObjectAdd    adds the path's last token as a key of the object above it, unless it has the key.
ParsedEdit parse_owl_format(json::Value body);

}  // namespace owl::patch
