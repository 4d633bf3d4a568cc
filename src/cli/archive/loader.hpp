#pragma once

#include <cstddef>
#include <set>
#include <string>
#include <vector>

#include "cli/archive/entry.hpp"
#include "cli/archive/tally.hpp"
#include "engine/definitions/definition_cache.hpp"
#include "storage/journal/journal.hpp"
#include "storage/store/store.hpp"

namespace owl::archive {

// Starts an error's message with the place of its cause, such as "birds.jsonl, line 3".
Error at_origin(const std::string& origin, Error error);

// Commits entries to the store and the journal, many in each commit. It only adds: a missing
// collection is made, one that exists is kept, and a document that exists is an error. A document
// must meet its database's definition, if that was there before it.
// It must be the store's only writer, and its publisher.
class Loader {
 public:
  Loader(store::Store& store, journal::Journal& journal, std::optional<bool> assert_format = {})
      : store_(store),
        journal_(journal),
        start_(store.visible_revision()),
        definitions_(store, assert_format) {}

  // Entries are committed in batches, so an error may be about an earlier entry. Its message starts
  // with that entry's `origin`.
  Status add(Entry entry, std::string origin);
  // Commits the entries that are still waiting for their batch to fill.
  Status flush();
  // Call it last. It fails if a database that was added to now breaks a unique index.
  Status check_unique_indexes() const;

  const Tally& tally() const { return tally_; }

 private:
  struct Waiting {
    Entry entry;
    std::string origin;
  };

  Status draft_waiting(store::Draft& draft) const;
  Status draft_document(store::Draft& draft, const Entry& entry) const;
  Status check_definition(store::Draft& draft, const Entry& entry) const;
  void count(const store::Commit& commit);

  store::Store& store_;
  journal::Journal& journal_;
  const store::Revision start_;
  definitions::DefinitionCache definitions_;
  std::vector<Waiting> waiting_;
  std::size_t waiting_bytes_ = 0;
  std::set<std::string, std::less<>> databases_;  // That it has changed.
  Tally tally_;
};

}  // namespace owl::archive
