#include "cli/archive/loader.hpp"

#include <utility>

#include <fmt/core.h>

#include "engine/constraints/stored_duplicates.hpp"

namespace owl::archive {
namespace {

// Commits are kept small, because a draft searches its own changes on every read, and a stream
// replays a commit in one piece.
constexpr std::size_t entries_per_commit = 128;
constexpr std::size_t bytes_per_commit = 1 << 20;

Status draft_collection(store::Draft& draft, const store::Path& path) {
  if (draft.read(path)) return {};
  if (!path.is_database() && !draft.read(path.parent())) return store::missing(path.parent());
  draft.create(path, {}, importing_user);
  return {};
}

// A collection that exists keeps its indexes, and gains the entry's.
Status draft_indexed_collection(store::Draft& draft, const Entry& entry) {
  Status drafted = draft_collection(draft, entry.path);
  if (!drafted || entry.text.empty()) return drafted;
  const store::VersionRef current = *draft.load(entry.path);
  std::vector<store::IndexSpec> indexes = store::indexes_of(*current);
  for (const store::IndexSpec& index : store::indexes_of(*store::Version::make(entry.text, {}))) {
    if (const Result<bool> added = store::add_index(indexes, index); !added) return added.error();
  }
  draft.update(entry.path, *current, store::collection_text(indexes), importing_user);
  return {};
}

std::string describe_entry(const store::Path& path) {
  if (definitions::table().is_parent_of(path))
    return "The definition of " + std::string(path.name());
  return path.is_reserved() ? "This row of the OADA API" : path.describe();
}

}  // namespace

Error at_origin(const std::string& origin, Error error) {
  error.message = origin + ": " + error.message;
  return error;
}

Status Loader::add(Entry entry, std::string origin) {
  waiting_bytes_ += entry.text.size();
  waiting_.push_back({std::move(entry), std::move(origin)});
  if (waiting_.size() < entries_per_commit && waiting_bytes_ < bytes_per_commit) return {};
  return flush();
}

Status Loader::flush() {
  const store::Receipt receipt =
      store_.write([this](store::Draft& draft) { return draft_waiting(draft); });
  waiting_.clear();
  waiting_bytes_ = 0;
  if (!receipt.committed) return receipt.status;

  if (Status appended = journal_.append(store_.pending()); !appended) {
    store_.abort_pending(appended.error(), receipt.revision);
    return appended;
  }
  count(*receipt.awaits);
  store_.publish(receipt.revision);
  while (store_.reclaim()) {
  }
  return {};
}

Status Loader::draft_waiting(store::Draft& draft) const {
  for (const auto& [entry, origin] : waiting_) {
    Status drafted = check_definition(draft, entry);
    if (drafted) {
      drafted = entry.path.is_document() ? draft_document(draft, entry)
                                         : draft_indexed_collection(draft, entry);
    }
    if (!drafted) return at_origin(origin, drafted.error());
  }
  return {};
}

Status Loader::check_definition(store::Draft& draft, const Entry& entry) const {
  const store::Path& path = entry.path;
  if (definitions::table().is_parent_of(path)) {
    const store::Path database = store::Path().child(path.name());
    return draft.read(database) ? Status() : store::missing(database);
  }
  if (path.is_reserved()) return {};
  const auto definition = definitions_.find(path.database(), store::DraftReader(draft));
  if (!definition || !*definition) return definition ? Status() : definition.error();
  for (store::Path made = path; (*definition)->rules() && !made.is_root() && !draft.read(made);
       made = made.parent()) {
    if (Status named = access::check_not_dots(made); !named) return named;
  }
  return (*definition)->validate(path, entry.text);
}

Status Loader::draft_document(store::Draft& draft, const Entry& entry) const {
  if (Status parent = draft_collection(draft, entry.path.parent()); !parent) return parent;
  if (const store::HeaderRef current = draft.read(entry.path)) {
    // A version in this draft has no revision yet.
    const bool is_imported = current->revision() == 0 || current->revision() > start_;
    return Error{Errc::precondition_failed,
                 describe_entry(entry.path) +
                     (is_imported ? " is in the file twice"
                                  : " already exists, and an import replaces nothing")};
  }
  draft.put(entry.path, nullptr, entry.text, entry.meta());
  return {};
}

Status Loader::check_unique_indexes() const {
  for (const std::string& name : databases_) {
    const auto found = constraints::find_stored_duplicates(store_, store::Path().child(name));
    if (!found) return found.error();
    if (found->count == 0) continue;
    const auto& [path, message] = found->examples.front();
    return Error{Errc::conflict, fmt::format("{}: {}. Such documents in the database: {}",
                                             path.to_string(), message, found->count)};
  }
  return {};
}

void Loader::count(const store::Commit& commit) {
  for (const store::Change& change : commit.changes) {
    if (!change.path.is_reserved() && !databases_.contains(change.path.database()))
      databases_.emplace(change.path.database());
    if (change.action != store::Action::create) continue;
    if (definitions::table().is_parent_of(change.path)) {
      databases_.emplace(change.path.name());
      ++tally_.definitions;
    } else if (change.path.is_reserved()) {
      tally_.oada_rows += change.path.is_document() ? 1 : 0;
    } else if (change.path.is_document()) {
      ++tally_.documents;
    } else if (change.path.is_database()) {
      ++tally_.databases;
    } else {
      ++tally_.collections;
    }
  }
}

}  // namespace owl::archive
