#include "engine/queries/indexes.hpp"

#include <algorithm>

#include "storage/store/tables.hpp"

namespace owl::queries {
namespace {

// Costs are counted in entries, each of which takes a microsecond or two to add.
constexpr std::size_t quick_cost = 256;
constexpr std::size_t definition_cost = 64;

constexpr std::size_t most_text_read_at_start = 32 << 20;

bool concerns(const store::Change& change, const Index& index) {
  return index.scope().has_document(change.path) ||
         (change.action == store::Action::erase && index.scope().may_have_below(change.path));
}

}  // namespace

Indexes::Indexes(const store::Store& store)
    : maintenance_(store), entered_through_(store.visible_revision()) {
  const auto snapshot = store.snapshot();
  for (std::vector<store::Path> parents(1); !parents.empty();) {
    const store::Path parent = std::move(parents.back());
    parents.pop_back();
    snapshot->scan(parent, {}, [&](std::string_view name, const store::VersionHeader& version) {
      if (!parent.is_collection()) {
        define_own(parent.child(name), *version.as_version(), snapshot->revision());
      } else if (parent == store::definitions_table()) {
        // If it is damaged, every request to its database fails with the cause.
        if (const auto definition = snapshot->load(parent.child(name), &version, store::Use::point))
          declare(name, **definition, snapshot->revision());
      }
      if (version.has_had_children()) parents.push_back(parent.child(name));
      return true;
    });
  }
  while (work() && store.texts().statistics().bytes_missed < most_text_read_at_start) {
  }
}

IndexList Indexes::of(const Scope& scope) const {
  const IndexTable::ListRef own = scope.pattern ? nullptr : own_.find(scope.root.key());
  IndexList list = own ? *own : IndexList();
  if (const IndexTable::ListRef declared = declared_.find(scope.root.database())) {
    for (const auto& index : *declared) {
      if (index->scope().covers(scope)) list.push_back(index);
    }
  }
  return list;
}

IndexList Indexes::declared_in(const store::Path& database) const {
  const IndexTable::ListRef declared = declared_.find(database.key());
  return declared ? *declared : IndexList();
}

IndexList Indexes::concerned_by(const store::Change& change) const {
  const store::Path& path = change.path;
  const IndexTable::ListRef own =
      path.is_document() ? own_.find(store::Path::parent_key(path.key())) : nullptr;
  IndexList list = own ? *own : IndexList();
  if (const IndexTable::ListRef declared = declared_.find(path.database())) {
    for (const auto& index : *declared) {
      if (concerns(change, *index)) list.push_back(index);
    }
  }
  return list;
}

IndexList Indexes::kept_up_with(const store::Change& change) const {
  IndexList list = concerned_by(change);
  for (const ProposedIndexRef& proposal : proposals_.in(change.path.database())) {
    if (concerns(change, *proposal->index())) list.push_back(proposal->index());
  }
  return list;
}

ProposedIndexRef Indexes::propose(IndexDefinition definition) const {
  const std::scoped_lock lock(entering_);
  auto proposal = std::make_shared<ProposedIndex>(
      FieldIndex::from(maintenance_.create(std::move(definition), entered_through_)));
  proposals_.add(proposal);
  return proposal;
}

void Indexes::prepare(store::Draft& draft) const {
  KeyPreparer preparer;
  draft.attach_index_keys(
      [&](const store::Change& change) { return preparer.keys_of(change, kept_up_with(change)); });
}

std::size_t Indexes::cost_of(const store::Change& change) const {
  std::size_t cost = 0;
  const std::string_view text = change.version->text();
  if (change.action == store::Action::erase) {
    cost += own_.keys_within(change.path, quick_cost).size() * definition_cost;
  } else if (store::is_definition_row(change.path)) {
    cost += quick_cost + 1;
  } else if (change.path.is_collection() && !text.empty()) {
    // An index with options may have to load a collation or a stemmer.
    cost += (text.find('{') != std::string_view::npos ? quick_cost : definition_cost) + 1 +
            text.size() / bytes_per_entry_cost;
  }
  for (const auto& index : kept_up_with(change)) cost += cost_of_entering(change, *index);
  return cost;
}

bool Indexes::is_quick(const store::Batch& batch) const {
  // Even a change that touches no index takes some tens of nanoseconds to pass over.
  constexpr std::size_t changes_per_entry_cost = 16;
  std::size_t cost = 0;
  std::size_t changes = 0;
  for (const store::CommitRef& commit : batch) {
    for (const store::Change& change : commit->changes) {
      cost += cost_of(change);
      if (cost + ++changes / changes_per_entry_cost > quick_cost) return false;
    }
  }
  return true;
}

void Indexes::enter(const store::Batch& batch) {
  const std::scoped_lock lock(entering_);
  proposals_.prune();
  EntryAllowance allowance;
  for (const store::CommitRef& commit : batch) {
    entered_through_ = commit->revision;
    for (const store::Change& change : commit->changes) {
      if (change.action == store::Action::erase) {
        own_.drop_within(change.path);
        if (change.path.is_database()) declared_.assign(change.path.key(), {});
      } else if (change.path.is_collection()) {
        define_own(change.path, *change.version, commit->revision);
      }
      if (store::is_definition_row(change.path))
        declare(change.path.name(), *change.version, commit->revision);
      for (const auto& index : concerned_by(change))
        enter_change(index, change, commit->revision, allowance);
      enter_in_proposals(change, commit->revision, allowance);
      discard_keys(change);
    }
  }
}

void Indexes::define_own(const store::Path& collection, const store::Version& version,
                         store::Revision at) {
  std::vector<IndexDefinition> wanted;
  for (store::IndexSpec& spec : store::indexes_of(version))
    wanted.push_back({{collection}, std::move(spec)});
  assign(own_, collection.key(), std::move(wanted), at);
}

void Indexes::declare(std::string_view database, const store::Version& definition,
                      store::Revision at) {
  std::vector<IndexDefinition> wanted;
  if (!definition.is_tombstone())
    wanted = IndexDefinition::declared_in(definition.text(), database);
  assign(declared_, std::string(database), std::move(wanted), at);
}

void Indexes::assign(IndexTable& table, const std::string& key, std::vector<IndexDefinition> wanted,
                     store::Revision at) {
  const IndexTable::ListRef old = table.find(key);
  if (!old && wanted.empty()) return;
  IndexList list;
  for (IndexDefinition& definition : wanted) {
    if (definition.spec.is_unique()) has_had_unique_ = true;
    const auto is_same = [&](const auto& index) { return index->definition() == definition; };
    if (std::ranges::any_of(list, is_same)) continue;
    if (old && std::ranges::any_of(*old, is_same)) {
      list.push_back(*std::ranges::find_if(*old, is_same));
    } else {
      list.push_back(adopt_or_create(std::move(definition), at));
    }
  }
  table.assign(key, std::move(list));
}

std::shared_ptr<Index> Indexes::adopt_or_create(IndexDefinition definition, store::Revision at) {
  for (const ProposedIndexRef& proposal : proposals_.in(definition.scope.root.database())) {
    if (proposal->index()->definition() != definition) continue;
    proposal->withdraw();
    return proposal->index();
  }
  return maintenance_.create(std::move(definition), at);
}

void Indexes::enter_change(const std::shared_ptr<Index>& index, const store::Change& change,
                           store::Revision revision, EntryAllowance& allowance) {
  if (revision <= index->defined_at()) return;  // The build enters this one.
  maintenance_.schedule(index, index->note(change, revision));
  const std::shared_ptr<FieldIndex> ordered = FieldIndex::from(index);
  if (!ordered || !index->scope().has_document(change.path)) return;
  const std::optional<FieldIndex::Keys> keys =
      ordered->unless_too_large(change.path, take_keys(change, *index));
  const bool gets_entries = keys && !maintenance_.is_behind() && allowance.take(*keys);
  maintenance_.follow_up(ordered, change, revision,
                         ordered->enter(change, revision, gets_entries ? &*keys : nullptr));
}

void Indexes::enter_in_proposals(const store::Change& change, store::Revision revision,
                                 EntryAllowance& allowance) {
  const bool is_erasure = change.action == store::Action::erase;
  for (const ProposedIndexRef& proposal : proposals_.in(change.path.database())) {
    if (is_erasure && change.path.contains(proposal->index()->scope().root)) {
      proposal->withdraw();
    } else if (concerns(change, *proposal->index())) {
      enter_change(proposal->index(), change, revision, allowance);
      if (!is_erasure) proposal->log(change.path, revision);
    }
  }
}

bool Indexes::work() {
  if (!has_work()) return false;
  maintenance_.work();
  return has_work();
}

}  // namespace owl::queries
