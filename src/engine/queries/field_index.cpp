#include "engine/queries/field_index.hpp"

#include <algorithm>
#include <functional>

#include "base/text.hpp"
#include "index/epoch.hpp"
#include "storage/store/read_ahead.hpp"

namespace owl::queries {
namespace {

constexpr std::size_t build_slice_cost = 128 << 10;
// Making a key from a byte of text costs this much. A text on disk counts for far less, since its
// keys are usually stored beside its name.
constexpr std::size_t cost_of_cached_byte = 4;
constexpr std::size_t uncached_discount = 16;
constexpr std::size_t frees_per_slice = 4096;

}  // namespace

FieldIndex::FieldIndex(const store::Store& store, IndexDefinition definition,
                       store::Revision defined_at)
    : Index(store, std::move(definition), defined_at), to_build_(scope()) {}

std::string FieldIndex::partition_of(const store::Path& document) const {
  return definition().is_partitioned() ? definition().partition_of(document.parent()) : "";
}

std::string FieldIndex::listed_name(const store::Path& document) const {
  return partition_of(document).append(definition().name_of(document));
}

std::string FieldIndex::entry_key(std::string_view partition, std::string_view key) const {
  return std::string(partition).append(key) + store::part_end(spec().terms().back().descending);
}

std::optional<FieldIndex::Keys> FieldIndex::unless_too_large(const store::Path& path,
                                                             std::optional<Keys> keys) const {
  if (!keys || !scope().pattern) return keys;
  std::size_t bytes = 0;
  for (const std::string& key : *keys) bytes += key.size() + scope().root.name_of(path).size();
  if (bytes > store::max_index_entry_bytes) keys.reset();
  return keys;
}

std::string_view FieldIndex::head_of(std::string_view entry, std::size_t fields) const {
  std::size_t size =
      definition().is_partitioned() ? entry.find(partition_end) + partition_end.size() : 0;
  for (const store::IndexSpec::Term& term : spec().terms().first(fields))
    size = entry.find(store::part_end(term.descending), size) + 1;
  return entry.substr(0, size);
}

// The keys are every combination of the fields' values, so the first and the last differ in each
// field that has several.
void FieldIndex::note_multikey(const Keys& keys) {
  std::string_view first = keys.front();
  std::string_view last = keys.back();
  FieldSet differing;
  for (std::size_t field = 0; field < spec().terms().size(); ++field) {
    const char end = store::part_end(spec().terms()[field].descending);
    differing[field] = take_until(first, end) != take_until(last, end);
  }
  multikey_ |= differing.to_ulong();
}

void FieldIndex::add_entries(const store::Path& document, const Keys& keys,
                             store::Revision revision) {
  if (keys.size() > 1) note_multikey(keys);
  const std::string partition = partition_of(document);
  for (const std::string& key : keys) {
    // The build may bring a version after its successor has been added.
    entries_.upsert(entry_key(partition, key).append(definition().name_of(document)),
                    [&](std::string_view, const store::Revision* newest) {
                      return std::optional(std::max(revision, newest ? *newest : 0));
                    });
  }
}

void FieldIndex::remove_entries(const store::Path& document, const Keys& keys,
                                store::Revision revision) {
  const std::string partition = partition_of(document);
  for (const std::string& key : keys) {
    entries_.remove_if(entry_key(partition, key).append(definition().name_of(document)),
                       [&](store::Revision newest) { return newest == revision; });
  }
}

FieldIndex::FollowUp FieldIndex::enter(const store::Change& change, store::Revision revision,
                                       const Keys* keys) {
  const std::string name = listed_name(change.path);
  if (change.action != store::Action::update)
    documents_ += change.action == store::Action::create ? 1 : -1;
  const bool must_list = keys == nullptr && change.action != store::Action::erase;
  FollowUp follow_up{.forget_previous = change.previous != nullptr};
  const auto relist = [&](std::string_view, const Listing* listed) -> std::optional<Listing> {
    if (listed == nullptr && !must_list) return std::nullopt;
    follow_up.review = listed == nullptr || !listed->awaits_review;
    // A version that is still listed has no entries to forget.
    if (listed && change.previous && listed->revision == change.previous->revision())
      follow_up.forget_previous = false;
    return Listing{revision, true, change.action == store::Action::erase};
  };
  const bool is_listed = (must_list || short_list_.find(name)) &&
                         short_list_.upsert(name, relist) != index::Upserted::refused;
  if (!is_listed && keys != nullptr) add_entries(change.path, *keys, revision);
  return follow_up;
}

void FieldIndex::forget(const store::Path& document, store::Revision revision,
                        const store::IndexKeys& keys) {
  if (keys) {
    remove_entries(document, *keys, revision);
  } else {
    // The build listed this version after its successor had been entered.
    short_list_.remove_if(listed_name(document),
                          [&](Listing listed) { return listed.revision == revision; });
  }
}

std::optional<store::Revision> FieldIndex::review(const store::Path& path) {
  const std::string name = listed_name(path);
  const std::optional<Listing> listed = short_list_.find(name);
  if (!listed) return std::nullopt;
  store::Revision latest = listed->revision;
  if (latest > store().horizon()) return latest;
  const auto is_unchanged = [&](Listing now) {
    latest = now.revision;
    return latest == listed->revision;
  };

  const Result<store::Store::Loaded> loaded = store().load(path);
  const store::VersionRef document = loaded ? loaded->version : nullptr;
  // Once the index is dropped, `enter` hears of no deletion. A running query still needs the name.
  std::optional<Keys> keys = document ? keys_of(path, *document) : std::nullopt;
  if (loaded && !document && listed->is_erased) keys.emplace();
  if (!keys || (document && document->revision() != latest)) {
    short_list_.upsert(name, [&](std::string_view, const Listing* now) -> std::optional<Listing> {
      if (now == nullptr || !is_unchanged(*now)) return std::nullopt;
      return Listing{latest, false};
    });
  } else {
    add_entries(path, *keys, latest);
    // A write that found the document listed has left nobody to forget these entries.
    if (!short_list_.remove_if(name, is_unchanged)) remove_entries(path, *keys, listed->revision);
  }
  return latest == listed->revision ? std::nullopt : std::optional(latest);
}

void FieldIndex::add_existing(const store::Path& document, store::Revision revision,
                              const store::IndexKeys& keys) {
  ++documents_;
  if (keys) {
    add_entries(document, *keys, revision);
    return;
  }
  short_list_.upsert(listed_name(document),
                     [&](std::string_view, const Listing* listed) -> std::optional<Listing> {
                       if (listed != nullptr) return std::nullopt;
                       return Listing{revision, false};
                     });
}

// A document that cannot be read goes on the short list, so a query fails and does not miss it.
Status FieldIndex::add_uncached(const std::shared_ptr<const store::Snapshot>& snapshot,
                                std::span<const store::Located> documents) {
  if (documents.empty()) return {};
  std::vector<std::optional<store::IndexKeys>> stored =
      snapshot->texts().source()->read_index_keys(documents, spec().keys_id());
  store::ReadAhead texts(snapshot);
  for (std::size_t i = 0; i < documents.size(); ++i) {
    const auto& [path, header] = documents[i];
    if (!stored[i]) {
      const index::ReadGuard guard;
      const Result<const store::Version*> text = texts.load(path.parent(), path.name(), *header);
      stored[i].emplace(text ? keys_of(path, **text) : std::nullopt);
      if (Status kept = snapshot->check_not_dropped(); !kept) return kept;
    }
    add_existing(path, header->revision(), unless_too_large(path, std::move(*stored[i])));
  }
  return {};
}

// Each slice reads a fresh snapshot, so a long build keeps no old versions alive. The index
// therefore serves only the snapshots from the last slice on.
void FieldIndex::build() {
  const std::scoped_lock lock(building_);
  const auto snapshot = store().snapshot();
  if (is_built() || snapshot->revision() < defined_at()) return;
  const std::size_t cost_of_byte = cost_of_cached_byte * spec().collation().cost_factor();
  Turn turn(build_slice_cost, Turn::Clock::time_point::max());
  ScopeWalk walk = to_build_;
  std::vector<store::Located> uncached;
  Status scanned =
      walk.advance(*snapshot, turn, [&](std::string_view name, const store::VersionHeader& header) {
        turn.spend(2 * cost::entry + name.size());
        if (header.revision() > defined_at()) return true;
        store::Path path = scope().root.child(name);
        if (const store::VersionRef document = header.in_memory()) {
          turn.spend(header.text_size() * cost_of_byte);
          add_existing(path, header.revision(), keys_of(path, *document));
        } else {
          turn.spend(header.text_size() / uncached_discount);
          uncached.push_back({std::move(path), &header});
        }
        return true;
      });
  if (scanned) scanned = add_uncached(snapshot, uncached);
  if (!scanned) return;  // The snapshot was dropped, so the next call repeats this slice.
  to_build_ = std::move(walk);
  if (to_build_.done()) mark_built(snapshot->revision());
}

Index::Due FieldIndex::note(const store::Change& change, store::Revision revision) {
  if (change.action != store::Action::erase || !scope().pattern || change.path.is_database() ||
      !scope().may_have_below(change.path) ||
      (change.previous && !change.previous->has_had_children())) {
    return std::nullopt;
  }
  const std::string_view name = scope().root.name_of(change.path);
  sweep_.add((definition().is_partitioned() ? "/" : "") + std::string(name) + '/', revision);
  return revision;
}

Index::Due FieldIndex::work() {
  if (!sweep_.begin(store().horizon())) return sweep_.due();
  // Where keys start with their collection, a subtree's entries lie together.
  const bool is_partitioned = definition().is_partitioned();
  const auto place_of = [&](std::string_view entry) {
    return is_partitioned ? entry : entry.substr(key_of(entry).size());
  };
  if (sweep_.sweep(0, entries_, is_partitioned, place_of, std::identity()) &&
      sweep_.sweep(1, short_list_, true, std::identity(), &Listing::revision)) {
    sweep_.end();
  }
  return sweep_.due();
}

bool FieldIndex::shrink() {
  return entries_.remove_first(frees_per_slice) || short_list_.remove_first(frees_per_slice);
}

}  // namespace owl::queries
