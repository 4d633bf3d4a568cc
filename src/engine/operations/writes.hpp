#pragma once

#include <cstddef>
#include <string>
#include <variant>

#include "base/clock.hpp"
#include "document/patch/patch.hpp"
#include "document/schema/schema.hpp"
#include "engine/operations/loop_allowance.hpp"
#include "engine/operations/operation.hpp"
#include "engine/operations/outcome.hpp"
#include "storage/store/draft.hpp"

namespace owl::ops {

// What every stored document must meet.
struct Requirements {
  schema::Schema schema;
  std::size_t max_document_bytes;
  const Clock* clock = &system_clock();  // For a patch that writes the current date.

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

  // The caller fills in the result's revisions once the draft has been sequenced.
  Result<Written> prepare(store::Draft& draft, LoopAllowance& allowance) const;

 private:
  // The resource that the write replaces. Both are null if it does not exist.
  struct Current {
    store::HeaderRef header;
    store::VersionRef version;  // Only if a patch or a rule looks at the stored text.
  };

  // A document's text, a patch, or nothing.
  using Input = std::variant<std::string, patch::Patch>;

  // What one call of `prepare` works with.
  struct Attempt {
    const rules::Permit& permit() const { return granted.permit; }

    store::Draft& draft;
    const store::DraftReader& reader;
    const access::Authorization& granted;
    LoopAllowance& allowance;
  };

  Result<Input> read_input() const;
  std::size_t cost_of_replacing(const Attempt& attempt, const store::VersionHeader* current) const;
  Result<Current> read_current(const Attempt& attempt) const;
  Status check_may_put(const Attempt& attempt, const store::Version* current) const;
  Status validate(const Attempt& attempt, std::string_view text) const;
  Status check_input(const Attempt& attempt, bool is_new) const;
  Result<Current> read_existing(const Attempt& attempt) const;
  Result<Written> put(const Attempt& attempt) const;
  Result<Written> patch(const Attempt& attempt) const;
  Result<std::string> patched_text(const store::Version& current) const;
  Result<Written> erase(const Attempt& attempt) const;

  const Operation& operation_;
  const Requirements& requirements_;
  store::Path target_;
  Result<Input> input_;
};

}  // namespace owl::ops
