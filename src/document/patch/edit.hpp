#pragma once

#include <memory>

#include "base/result.hpp"
#include "document/json/value.hpp"
#include "document/patch/patch.hpp"

namespace owl::patch {

// What a patch works with, besides the document.
struct Environment {
  const Limits& limits;
  const Clock& clock;
};

// A parsed patch, ready to apply. Each patch format has its own subclass.
class Edit {
 public:
  virtual ~Edit() = default;

  // An implementation must keep `document` within json::max_nesting. Patch::apply checks the size
  // of the result, so only a format that can grow a document by more than the patch's own size
  // needs to check the limits.
  // After a failure the document is thrown away, and may be left half changed.
  virtual Status apply(json::Value& document, const Environment& environment) const = 0;

  virtual bool works_on_each_item() const { return false; }
};

using ParsedEdit = Result<std::shared_ptr<const Edit>>;

}  // namespace owl::patch
