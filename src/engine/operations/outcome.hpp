#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "base/source.hpp"
#include "engine/definitions/audit.hpp"
#include "storage/store/path.hpp"
#include "storage/store/snapshot.hpp"

// What an operation gives when it succeeds: one type for each kind of result.
// In each, `revision` is the store's revision at which the operation read or wrote.

namespace owl::ops {

// The body of a reply. A task of another API answers with just this.
struct Content {
  std::string bytes;  // All of it, or its first slice.
  SourceRef rest;     // The other slices, if there are any.
};

// The reader already has the current version, so nothing was read.
struct NotModified {
  store::Revision revision = 0;
  std::optional<store::Revision> last_change;  // Set for a document.
};

struct Document {
  store::Revision revision = 0;
  store::Revision last_change = 0;
  std::string json;
};

// Documents, names, indexes or history entries; or a count or an explanation of a query.
struct Listing {
  store::Revision revision = 0;
  store::Path path;
  Content content;
  std::string next_page;  // A token, if more entries follow.
};

enum class Effect : std::uint8_t { created, updated, erased };

// A put, patch or deletion of one resource, or the deletion of an index.
struct Written {
  store::Path path;
  Effect effect = Effect::updated;
  store::Revision revision = 0;
  std::optional<store::Revision> last_change;  // Set for a document that still exists.
  std::optional<Error> patch_failure;          // Why a patch changed nothing.
};

struct IndexAdded {
  store::Path collection;
  store::IndexSpec index;
  bool is_new = false;
  store::Revision revision = 0;
};

// A definition has been checked against the stored documents, and perhaps put in force.
struct DefinitionChecked {
  definitions::Violations violations;
  bool is_refused = false;  // Because of the violations.
  store::Revision revision = 0;
  std::optional<store::Revision> last_change;  // Set if it is in force.
};

// What a GET within a transaction found.
struct StepRead {
  store::Path path;
  // Null if the reader already has it. A time in it may still be `store::commit_time`.
  store::HeaderRef document;
};

struct Transacted {
  // Set if the steps read more text than they may hold. The stubs among them are loaded through it.
  std::shared_ptr<const store::Snapshot> snapshot;
  std::vector<std::variant<Written, StepRead>> steps;
  store::Revision revision = 0;
  Timestamp time = 0;  // Of its commit.
};

struct Unfinished;
using Outcome = std::variant<Content, NotModified, Document, Listing, Written, IndexAdded,
                             DefinitionChecked, Transacted, Unfinished>;

// A long operation between two slices of its work. It is cancelled if nobody resumes it.
struct Unfinished {
  // Does the next slice. If that fails with `would_block()`, it may be called again on a worker.
  std::function<Result<Outcome>()> resume;
  bool blocks = false;  // Whether the next slice is known to need a worker.
};

}  // namespace owl::ops
