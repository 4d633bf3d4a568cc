#include "engine/queries/field_index.hpp"

#include <algorithm>

#include "engine/queries/query.hpp"

namespace owl::queries {
namespace {

constexpr std::size_t build_slice_bytes = 32 << 10;
constexpr std::size_t frees_per_slice = 4096;

std::string entry_of(std::string_view key, std::string_view name) {
  std::string entry;
  entry.reserve(key.size() + 1 + name.size());
  entry.append(key).append(1, '\0').append(name);
  return entry;
}

// Returns whether the list may have more.
template <class List>
bool remove_slice(List& list) {
  std::size_t removed = 0;
  return !list.scan({}, [&](std::string_view key, const auto& /*value*/) {
    list.remove(key);
    return ++removed < frees_per_slice;
  });
}

}  // namespace

FieldIndex::FieldIndex(const store::Store& store, store::Path collection, filter::Field field,
                       store::Revision defined_at)
    : store_(store),
      collection_(std::move(collection)),
      field_(std::move(field)),
      defined_at_(defined_at) {}

std::optional<FieldIndex::Keys> FieldIndex::keys_of(std::string_view name,
                                                    const store::Version& document,
                                                    std::size_t limit) const {
  std::optional<Keys> keys = field_.index_keys(as_document(name, document), limit);
  if (!keys) return std::nullopt;
  std::size_t bytes = 0;
  for (const std::string& key : *keys) bytes += key.size() + name.size();
  if (bytes > max_entry_bytes) return std::nullopt;
  return keys;
}

void FieldIndex::add_entries(std::string_view name, const Keys& keys, store::Revision revision) {
  if (keys.size() > 1) multikey_ = true;
  for (const std::string& key : keys) {
    // The build may bring a version after its successor has been added.
    entries_.upsert(entry_of(key, name), [&](std::string_view, const store::Revision* newest) {
      return std::optional(std::max(revision, newest ? *newest : 0));
    });
  }
}

void FieldIndex::remove_entries(std::string_view name, const Keys& keys, store::Revision revision) {
  for (const std::string& key : keys) {
    entries_.remove_if(entry_of(key, name),
                       [&](store::Revision newest) { return newest == revision; });
  }
}

FieldIndex::FollowUp FieldIndex::enter(const store::Change& change, store::Revision revision,
                                       const Keys* keys) {
  const std::string_view name = change.path.name();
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
  if (!is_listed && keys != nullptr) add_entries(name, *keys, revision);
  return follow_up;
}

void FieldIndex::forget(std::string_view name, const store::Version& document) {
  if (const std::optional<Keys> keys = keys_of(name, document)) {
    remove_entries(name, *keys, document.revision());
  } else {
    // The build listed this version after its successor had been entered.
    short_list_.remove_if(name,
                          [&](Listing listed) { return listed.revision == document.revision(); });
  }
}

std::optional<store::Revision> FieldIndex::review(std::string_view name) {
  const std::optional<Listing> listed = short_list_.find(name);
  if (!listed) return std::nullopt;
  store::Revision latest = listed->revision;
  if (latest > store_.horizon()) return latest;
  const auto is_unchanged = [&](Listing now) {
    latest = now.revision;
    return latest == listed->revision;
  };

  const store::VersionRef document = store_.find(collection_.child(name)).version;
  // Once the index is dropped, `enter` hears of no deletion. A running query still needs the name.
  std::optional<Keys> keys = document ? keys_of(name, *document) : std::nullopt;
  if (!document && listed->is_erased) keys.emplace();
  if (!keys || (document && document->revision() != latest)) {
    short_list_.upsert(name, [&](std::string_view, const Listing* now) -> std::optional<Listing> {
      if (now == nullptr || !is_unchanged(*now)) return std::nullopt;
      return Listing{latest, false};
    });
  } else {
    add_entries(name, *keys, latest);
    // A write that found the document listed has left nobody to forget these entries.
    if (!short_list_.remove_if(name, is_unchanged)) remove_entries(name, *keys, listed->revision);
  }
  return latest == listed->revision ? std::nullopt : std::optional(latest);
}

void FieldIndex::add_existing(std::string_view name, const store::Version& document) {
  ++documents_;
  if (const std::optional<Keys> keys = keys_of(name, document)) {
    add_entries(name, *keys, document.revision());
    return;
  }
  short_list_.upsert(name, [&](std::string_view, const Listing* listed) -> std::optional<Listing> {
    if (listed != nullptr) return std::nullopt;
    return Listing{document.revision(), false};
  });
}

// Each slice reads a fresh snapshot, so a long build keeps no old versions alive. The index
// therefore serves only the snapshots from the last slice on.
void FieldIndex::build() {
  const std::scoped_lock lock(building_);
  const auto snapshot = store_.snapshot();
  if (built_ || snapshot->revision() < defined_at_) return;
  std::size_t spent = 0;
  std::optional<std::string> paused_at;
  const Status scanned = snapshot->scan(
      collection_, next_to_build_, [&](std::string_view name, const store::Version& document) {
        if (spent >= build_slice_bytes) {
          paused_at = name;
          return false;
        }
        spent += sizeof(store::Version) + name.size() + document.text().size();
        if (document.revision() <= defined_at_) add_existing(name, document);
        return true;
      });
  if (!scanned) return;  // The snapshot was dropped, so the next call repeats this slice.
  if (paused_at) {
    next_to_build_ = std::move(*paused_at);
    return;
  }
  built_at_ = snapshot->revision();
  built_ = true;
}

bool FieldIndex::shrink() {
  return remove_slice(entries_) || remove_slice(short_list_);
}

}  // namespace owl::queries
