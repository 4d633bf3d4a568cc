#pragma once

#include <memory>

#include "base/result.hpp"
#include "document/json/value.hpp"
#include "document/patch/patch.hpp"

namespace owl::patch {

// What a patch format makes of a body.
class Edit {
 public:
  virtual ~Edit() = default;

  // Keeps `document` within json::max_nesting. Patch checks the size of the result, so only a
  // format that can grow a document by more than its own size need watch `limits`.
  // After a failure the document is thrown away, and may be left half changed.
  virtual Status apply(json::Value& document, const Limits& limits) const = 0;
};

using ParsedEdit = Result<std::shared_ptr<const Edit>>;

}  // namespace owl::patch
