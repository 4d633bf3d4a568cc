#pragma once

#include <cstddef>
#include <string>
#include <variant>

#include "document/patch/patch.hpp"
#include "document/schema/schema.hpp"
#include "engine/operations/operation.hpp"
#include "storage/store/draft.hpp"

namespace owl::ops {

// What every stored document must meet.
struct Requirements {
  schema::Schema schema;
  std::size_t max_document_bytes;

  // For all the documents of one commit. Small patches could otherwise rewrite any number of the
  // largest.
  std::size_t max_commit_bytes() const { return 8 * max_document_bytes; }
  // The text to store, if the document meets them.
  Result<std::string> admit(const json::Value& document) const;
};

// One write, in two stages. Construction does all that needs no stored data, such as parsing and
// validating the body, so that `prepare` is short and cheap to repeat after a conflict.
// The operation and the requirements must outlive it.
class Write {
 public:
  Write(const Operation& operation, store::Path target, const Requirements& requirements);

  // The outcome's revisions are for the caller to fill in, if the draft commits.
  Result<Outcome> prepare(store::Draft& draft) const;

 private:
  // A document's text, a patch, or nothing.
  using Input = std::variant<std::string, patch::Patch>;

  Result<Input> read_input() const;
  Status check_may_put(const store::Version* current) const;
  Status check_may_change(const store::Version* current) const;
  Result<store::VersionRef> read_existing(store::Draft& draft) const;
  Result<Outcome> put(store::Draft& draft) const;
  Result<Outcome> patch(store::Draft& draft) const;
  Result<std::string> patched_text(const store::Version& current) const;
  Result<Outcome> erase(store::Draft& draft) const;

  const Operation& operation_;
  const Requirements& requirements_;
  store::Path target_;
  Result<Input> input_;
};

}  // namespace owl::ops
