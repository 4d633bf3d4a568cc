#include "engine/constraints/duplicate_scan.hpp"

#include <algorithm>
#include <vector>

#include "base/request_context.hpp"
#include "engine/constraints/unique_keys.hpp"

namespace owl::constraints {
namespace {

constexpr std::size_t entries_per_step = 1024;
constexpr std::size_t documents_per_batch = 256;

}  // namespace

bool Offenders::count(const store::Path& document) {
  if (!documents_.insert(document).second) return false;
  ++violations_.count;
  return violations_.examples.size() < definitions::Violations::most_examples &&
         may_name_(document);
}

void Offenders::add_duplicate(const store::Path& document, const store::Path& holder,
                              const store::IndexSpec& index) {
  if (contains(holder) || !count(document)) return;
  const std::string other = may_name_(holder) ? holder.within_database() : "another";
  violations_.examples.push_back({document, "The document " + repeats_key_of(other, index)});
}

void Offenders::add_oversized(const store::Path& document, const store::IndexSpec& index) {
  if (count(document))
    violations_.examples.push_back({document, "The document " + has_too_many_keys(index)});
}

Result<bool> DuplicateScan::step(Offenders& offenders) {
  if (RequestContext::current().is_cancelled()) return cancelled();
  if (!index().is_built()) {
    proposal_->index()->build();
    proposal_->take_written(store_->visible_revision());
    return false;
  }
  const auto snapshot = store_->snapshot();
  const KeySearch::Load load = [&](const store::Path& path) -> Result<store::VersionRef> {
    if (RequestContext::current().is_cancelled()) return cancelled();
    if (offenders.contains(path)) return store::VersionRef();
    return snapshot->load(path, store::Use::scan);
  };
  std::vector<store::Path> documents = proposal_->take_written(snapshot->revision());
  if (!std::exchange(has_begun_pass_, true)) {
    documents.clear();
    index().short_list().scan({}, [&](std::string_view name, const auto& /*listing*/) {
      documents.push_back(listed_document(index(), name));
      return true;
    });
  }
  Status scanned = examine_in_batches(documents, load, offenders);
  if (scanned && next_entry_) scanned = pass_some(load, offenders);
  if (scanned) scanned = snapshot->check_not_dropped();
  if (!scanned) return scanned.error();
  return !next_entry_;
}

Status DuplicateScan::examine_in_batches(std::span<const store::Path> documents,
                                         const KeySearch::Load& load, Offenders& offenders) const {
  while (!documents.empty()) {
    const std::size_t size = std::min(documents.size(), documents_per_batch);
    if (Status examined = examine(documents.first(size), load, offenders); !examined)
      return examined;
    documents = documents.subspan(size);
  }
  return {};
}

Status DuplicateScan::examine(std::span<const store::Path> documents, const KeySearch::Load& load,
                              Offenders& offenders) const {
  const store::IndexSpec& spec = index().spec();
  KeySearch search(index());
  for (const store::Path& path : documents) {
    const Result<store::VersionRef> document = load(path);
    if (!document) return document.error();
    if (!*document) continue;
    store::IndexKeys keys = entry_keys(index(), path, **document);
    if (!keys) {
      offenders.add_oversized(path, spec);
      continue;
    }
    for (std::string& key : *keys) {
      if (const store::Path* first = search.add(std::move(key), path))
        offenders.add_duplicate(path, *first, spec);
    }
  }
  return search.run(load, [&](const store::Path& claimant, const store::Path& holder) {
    offenders.add_duplicate(claimant, holder, spec);
    return Status();
  });
}

Status DuplicateScan::pass_some(const KeySearch::Load& load, Offenders& offenders) {
  std::vector<std::string> entries;
  const std::string from = *std::exchange(next_entry_, std::nullopt);
  index().entries().scan(from, [&](std::string_view entry, store::Revision /*newest*/) {
    if (entries.size() == entries_per_step) next_entry_ = entry;
    if (!next_entry_) entries.emplace_back(entry);
    return !next_entry_;
  });
  is_holder_confirmed_ = false;
  for (const std::string& entry : entries) {
    if (Status passed = pass_entry(entry, load, offenders); !passed) return passed;
  }
  return {};
}

// No document is loaded for a key that has only one entry.
Status DuplicateScan::pass_entry(const std::string& entry, const KeySearch::Load& load,
                                 Offenders& offenders) {
  store::Path path = document_of_entry(index(), entry);
  if (offenders.contains(path)) return {};
  const std::string_view key = index().key_of(entry);
  if (key != current_key_) {
    current_key_ = key;
    is_holder_confirmed_ = false;
  } else if (!is_holder_confirmed_) {
    const Result<bool> holds = has_current_key(first_holder_, load);
    if (!holds) return holds.error();
    is_holder_confirmed_ = *holds;
  }
  if (!is_holder_confirmed_) {
    first_holder_ = std::move(path);
    return {};
  }
  const Result<bool> repeats = has_current_key(path, load);
  if (!repeats) return repeats.error();
  if (*repeats) offenders.add_duplicate(path, first_holder_, index().spec());
  return {};
}

Result<bool> DuplicateScan::has_current_key(const store::Path& path,
                                            const KeySearch::Load& load) const {
  const Result<store::VersionRef> document = load(path);
  if (!document) return document.error();
  const store::IndexKeys keys = *document ? entry_keys(index(), path, **document) : std::nullopt;
  return keys && std::ranges::binary_search(*keys, current_key_);
}

}  // namespace owl::constraints
