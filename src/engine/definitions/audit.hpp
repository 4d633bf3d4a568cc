#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "engine/definitions/definition.hpp"
#include "storage/store/store.hpp"

namespace owl::definitions {

// The stored documents that break a schema or a unique index.
struct Violations {
  static constexpr std::size_t most_examples = 10;

  struct Example {
    store::Path path;
    std::string message;
  };

  void add(const Violations& more);

  std::size_t count = 0;
  std::vector<Example> examples;  // The first few.
};

// Checks a database's documents against a definition that is not yet in force, while writes go on.
// Each call examines what has changed since the last one that found nothing. It waits for the disk,
// so it is not for an event loop. The store and the definition must outlive it.
class Audit {
 public:
  Audit(store::Store& store, const Definition& definition, store::Path database)
      : store_(store), definition_(definition), database_(std::move(database)) {}

  // Examines the visible documents.
  Result<Violations> run();
  // Also examines the pending ones, and makes the draft stale if any other is written before it
  // commits. So no document escapes both this check and the new definition's.
  Result<Violations> conclude(store::Draft& draft);

 private:
  Status check(const store::Path& path, const store::Version& document, Violations& found) const;

  store::Store& store_;
  const Definition& definition_;
  store::Path database_;
  store::Revision clean_through_ = 0;
};

}  // namespace owl::definitions
