#include "engine/queries/indexes.hpp"

#include <algorithm>

#include "base/request_context.hpp"

namespace owl::queries {
namespace {

// Costs are counted in entries, each of which takes a microsecond or two to add.
constexpr std::size_t quick_cost = 256;
constexpr std::size_t bytes_per_entry_cost = 1024;
constexpr std::size_t definition_cost = 64;

// The text that `prepare` may read on an event loop, counted once for each index.
constexpr std::size_t loop_prepare_bytes = 256 << 10;
// If a larger document comes without keys, `enter` lists it and does not read it.
constexpr std::size_t max_unprepared_bytes = 16 << 10;

constexpr std::size_t most_text_read_at_start = 32 << 20;

// The keys of one change. A field's keys do not depend on the index, so they stay right if the
// index is dropped and defined again meanwhile.
struct PreparedKeys final : store::Attachment {
  struct OfField {
    filter::Field field;
    std::optional<FieldIndex::Keys> keys;  // Nullopt for the short list.
  };

  std::vector<OfField> fields;
};

PreparedKeys* prepared_keys(const store::Change& change) {
  return static_cast<PreparedKeys*>(change.index_keys.get());
}

PreparedKeys::OfField* prepared_keys(const store::Change& change, const FieldIndex& index) {
  PreparedKeys* prepared = prepared_keys(change);
  if (prepared == nullptr) return nullptr;
  const auto found = std::ranges::find_if(
      prepared->fields, [&](const auto& own) { return own.field.text() == index.field().text(); });
  return found == prepared->fields.end() ? nullptr : &*found;
}

bool can_read_in_enter(const store::Change& change, const FieldIndex& index) {
  return index.field().is_metadata() || change.version->text().size() <= max_unprepared_bytes;
}

// Nullopt for the short list.
std::optional<FieldIndex::Keys> take_keys(const store::Change& change, const FieldIndex& index) {
  if (change.action == store::Action::erase) return std::nullopt;
  if (auto* prepared = prepared_keys(change, index)) return std::move(prepared->keys);
  if (!can_read_in_enter(change, index)) return std::nullopt;
  return index.keys_of(change.path.name(), *change.version, Indexes::few_keys);
}

std::size_t cost_in(const FieldIndex& index, const store::Change& change) {
  if (change.action == store::Action::erase) return 1;
  if (const auto* prepared = prepared_keys(change, index)) {
    if (!prepared->keys) return 1;
    std::size_t bytes = 0;
    for (const std::string& key : *prepared->keys) bytes += key.size() + change.path.name().size();
    return prepared->keys->size() + bytes / bytes_per_entry_cost;
  }
  if (!can_read_in_enter(change, index)) return 1;
  const std::size_t bytes = index.field().is_metadata() ? 0 : change.version->text().size();
  return (index.is_multikey() ? Indexes::few_keys : 1) + bytes / bytes_per_entry_cost;
}

// Takes an array's entries from the allowance. Returns false if too few are left.
bool fits(const FieldIndex::Keys& keys, std::size_t& allowance) {
  if (keys.size() <= Indexes::few_keys) return true;
  if (keys.size() > allowance) return false;
  allowance -= keys.size();
  return true;
}

template <class Counts>
auto& count_for(Counts& counts, std::string_view collection_key) {
  return counts[std::hash<std::string_view>()(collection_key) % counts.size()];
}

}  // namespace

Indexes::Indexes(const store::Store& store) : maintenance_(store) {
  const auto snapshot = store.snapshot();
  for (std::vector<store::Path> parents(1); !parents.empty();) {
    const store::Path parent = std::move(parents.back());
    parents.pop_back();
    snapshot->scan(parent, {}, [&](std::string_view name, const store::VersionHeader& version) {
      if (!parent.is_collection())
        define(parent.child(name), *version.as_version(), snapshot->revision());
      if (version.has_had_children()) parents.push_back(parent.child(name));
      return true;
    });
  }
  while (work() && store.texts().statistics().bytes_missed < most_text_read_at_start) {
  }
}

Indexes::List Indexes::of(const store::Path& collection) const {
  const ListRef list = find(collection.key());
  return list ? *list : List();
}

Indexes::ListRef Indexes::find(std::string_view collection_key) const {
  if (count_for(count_by_hash_, collection_key) == 0) return nullptr;
  const std::scoped_lock lock(mutex_);
  const auto found = by_collection_.find(collection_key);
  return found == by_collection_.end() ? nullptr : found->second;
}

Indexes::ListRef Indexes::find_for(const store::Change& change) const {
  return change.path.is_document() ? find(store::Path::parent_key(change.path.key())) : nullptr;
}

void Indexes::assign(const std::string& collection_key, List list) {
  std::atomic<std::uint32_t>& count = count_for(count_by_hash_, collection_key);
  const std::scoped_lock lock(mutex_);
  if (list.empty()) {
    if (by_collection_.erase(collection_key) > 0) --count;
    return;
  }
  auto shared = std::make_shared<const List>(std::move(list));
  if (by_collection_.insert_or_assign(collection_key, std::move(shared)).second) ++count;
}

std::vector<std::string> Indexes::collections_within(const store::Path& path,
                                                     std::size_t limit) const {
  std::vector<std::string> keys;
  const std::scoped_lock lock(mutex_);
  if (by_collection_.empty()) return keys;
  if (by_collection_.contains(path.key())) keys.push_back(path.key());
  const std::string prefix = path.key() + '/';
  for (auto below = by_collection_.lower_bound(prefix);
       below != by_collection_.end() && below->first.starts_with(prefix) && keys.size() < limit;
       ++below) {
    keys.push_back(below->first);
  }
  return keys;
}

void Indexes::prepare(store::Draft& draft) const {
  std::size_t allowance = array_entries_per_batch;
  std::size_t bytes_read = 0;
  draft.attach_index_keys([&](const store::Change& change) -> std::shared_ptr<PreparedKeys> {
    const ListRef list = change.action == store::Action::erase ? nullptr : find_for(change);
    if (!list) return nullptr;
    auto prepared = std::make_shared<PreparedKeys>();
    for (const auto& index : *list) {
      // A commit gets its time only when it is sequenced.
      if (index->field().is_time()) continue;
      bytes_read += change.version->text().size();
      std::optional<FieldIndex::Keys> keys;
      if (may_block() || bytes_read <= loop_prepare_bytes) {
        const std::size_t limit = std::clamp(allowance, few_keys, FieldIndex::max_keys);
        keys = index->keys_of(change.path.name(), *change.version, limit);
        allowance -= keys ? 0 : std::min(allowance, limit);
      }
      if (keys && !fits(*keys, allowance)) keys.reset();
      prepared->fields.push_back({index->field(), std::move(keys)});
    }
    return prepared;
  });
}

std::size_t Indexes::cost_of(const store::Change& change) const {
  std::size_t cost = 0;
  if (change.action == store::Action::erase) {
    cost += collections_within(change.path, quick_cost).size() * definition_cost;
  } else if (change.path.is_collection() && !change.version->text().empty()) {
    cost += definition_cost + change.version->text().size() / bytes_per_entry_cost;
  }
  if (const ListRef list = find_for(change)) {
    for (const auto& index : *list) cost += cost_in(*index, change);
  }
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
  std::size_t allowance = array_entries_per_batch;
  for (const store::CommitRef& commit : batch) {
    for (const store::Change& change : commit->changes) {
      if (change.action == store::Action::erase) {
        drop_within(change.path);
      } else if (change.path.is_collection()) {
        define(change.path, *change.version, commit->revision);
      }
      enter_document(change, commit->revision, allowance);
      // History may keep the change for a long time.
      if (PreparedKeys* prepared = prepared_keys(change)) *prepared = {};
    }
  }
}

void Indexes::define(const store::Path& collection, const store::Version& version,
                     store::Revision at) {
  const List old = of(collection);
  List list;
  for (const std::string& text : store::indexed_fields(version)) {
    const auto kept =
        std::ranges::find(old, text, [](const auto& index) { return index->field().text(); });
    if (kept != old.end()) {
      list.push_back(*kept);
    } else if (Result<filter::Field> field = filter::Field::parse(text)) {
      list.push_back(maintenance_.create(collection, std::move(*field), at));
    }
  }
  if (!old.empty() || !list.empty()) assign(collection.key(), std::move(list));
}

// A few at a time, so that the lock is never held for long.
void Indexes::drop_within(const store::Path& path) {
  constexpr std::size_t at_a_time = 64;
  for (std::vector<std::string> keys; !(keys = collections_within(path, at_a_time)).empty();) {
    for (const std::string& key : keys) assign(key, {});
  }
}

void Indexes::enter_document(const store::Change& change, store::Revision revision,
                             std::size_t& allowance) {
  const ListRef list = find_for(change);
  if (!list) return;
  for (const auto& index : *list) {
    if (revision <= index->defined_at()) continue;  // The build enters this one.
    const std::optional<FieldIndex::Keys> keys = take_keys(change, *index);
    const bool gets_entries = keys && !maintenance_.is_behind() && fits(*keys, allowance);
    maintenance_.follow_up(index, change, revision,
                           index->enter(change, revision, gets_entries ? &*keys : nullptr));
  }
}

bool Indexes::work() {
  if (!has_work()) return false;
  maintenance_.work();
  return has_work();
}

}  // namespace owl::queries
