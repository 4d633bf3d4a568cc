#pragma once

#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "engine/queries/field_index.hpp"

namespace owl::constraints {

// Finds the documents that have any of some keys in a unique index.
//
// An index holds stale entries, and more keys than count for uniqueness, so it only names
// *candidates*. Each is loaded and judged by its text. A key here is that of an entry, which starts
// with its partition. The index must outlive the search. Thread safety: one thread at a time.
class KeySearch {
 public:
  // Gives null for a document that does not exist.
  using Load = std::function<Result<store::VersionRef>(const store::Path& document)>;
  // Hears that `holder` has a key of `claimant`. A failure ends the search.
  using Found = std::function<Status(const store::Path& claimant, const store::Path& holder)>;
  using Claimants = std::map<std::string, store::Path, std::less<>>;  // By key.

  explicit KeySearch(const queries::FieldIndex& index) : index_(index) {}

  const queries::FieldIndex& index() const { return index_; }
  const Claimants& claimants() const { return claimants_; }
  // Adds a key to look for. If it was already added for another document, this returns that one.
  const store::Path* add(std::string key, const store::Path& claimant);

  // Judges every candidate that the index has. The index is built, and the caller holds a snapshot
  // from after that. The search covers the commits which that snapshot sees, unless it is dropped.
  Status run(const Load& load, const Found& found);
  // Judges one document.
  Status judge(const store::Path& candidate, const Load& load, const Found& found) const;
  // The same, unless `run` or this has done so before.
  Status judge_once(const store::Path& candidate, const Load& load, const Found& found);

 private:
  const queries::FieldIndex& index_;
  Claimants claimants_;
  std::set<store::Path> judged_;
};

// As `unique_keys`, in the form that entries have.
store::IndexKeys entry_keys(const queries::FieldIndex& index, const store::Path& path,
                            const store::Version& document);
// The document that an entry stands for, and the one that a name on the short list does.
store::Path document_of_entry(const queries::FieldIndex& index, std::string_view entry);
store::Path listed_document(const queries::FieldIndex& index, std::string_view listed);

// Visits the keys of a skip list that start with a prefix, until `visit` fails. It copies a few at
// a time, since a visit may wait for the disk and a scan holds up the freeing of memory.
template <class List, class Visit>
Status for_each_starting(const List& list, std::string_view prefix, Visit visit) {
  constexpr std::size_t at_a_time = 64;
  for (std::optional<std::string> from(prefix); from;) {
    std::vector<std::string> keys;
    const std::string start = std::move(*from);
    from.reset();
    list.scan(start, [&](std::string_view key, const auto& /*value*/) {
      if (!key.starts_with(prefix)) return false;
      if (keys.size() == at_a_time) from = key;
      if (!from) keys.emplace_back(key);
      return !from;
    });
    for (const std::string& key : keys) {
      if (Status visited = visit(key); !visited) return visited;
    }
  }
  return {};
}

}  // namespace owl::constraints
