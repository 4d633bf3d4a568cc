#include "engine/queries/field_index.hpp"

#include <algorithm>

#include "index/epoch.hpp"
#include "storage/store/read_ahead.hpp"

namespace owl::queries {
namespace {

constexpr std::size_t build_slice_bytes = 32 << 10;
// A text on disk counts for this much less, since its keys are usually stored beside its name.
constexpr std::size_t uncached_discount = 64;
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

void FieldIndex::forget(std::string_view name, store::Revision revision,
                        const store::IndexKeys& keys) {
  if (keys) {
    remove_entries(name, *keys, revision);
  } else {
    // The build listed this version after its successor had been entered.
    short_list_.remove_if(name, [&](Listing listed) { return listed.revision == revision; });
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

  const Result<store::Store::Loaded> loaded = store_.load(collection_.child(name));
  const store::VersionRef document = loaded ? loaded->version : nullptr;
  // Once the index is dropped, `enter` hears of no deletion. A running query still needs the name.
  std::optional<Keys> keys = document ? keys_of(name, *document) : std::nullopt;
  if (loaded && !document && listed->is_erased) keys.emplace();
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

void FieldIndex::add_existing(std::string_view name, store::Revision revision,
                              const store::IndexKeys& keys) {
  ++documents_;
  if (keys) {
    add_entries(name, *keys, revision);
    return;
  }
  short_list_.upsert(name, [&](std::string_view, const Listing* listed) -> std::optional<Listing> {
    if (listed != nullptr) return std::nullopt;
    return Listing{revision, false};
  });
}

// A document that cannot be read goes on the short list, so a query fails and does not miss it.
Status FieldIndex::add_uncached(const std::shared_ptr<const store::Snapshot>& snapshot,
                                std::span<const store::Located> documents) {
  if (documents.empty()) return {};
  std::vector<std::optional<store::IndexKeys>> stored =
      snapshot->texts().source()->read_index_keys(documents, field_.text());
  store::ReadAhead texts(snapshot);
  for (std::size_t i = 0; i < documents.size(); ++i) {
    const auto& [path, header] = documents[i];
    if (!stored[i]) {
      const index::ReadGuard guard;
      const Result<const store::Version*> text = texts.load(collection_, path.name(), *header);
      stored[i].emplace(text ? keys_of(path.name(), **text) : std::nullopt);
      if (Status kept = snapshot->check_not_dropped(); !kept) return kept;
    }
    add_existing(path.name(), header->revision(), *stored[i]);
  }
  return {};
}

// Each slice reads a fresh snapshot, so a long build keeps no old versions alive. The index
// therefore serves only the snapshots from the last slice on.
void FieldIndex::build() {
  const std::scoped_lock lock(building_);
  const auto snapshot = store_.snapshot();
  if (built_ || snapshot->revision() < defined_at_) return;
  std::size_t spent = 0;
  std::optional<std::string> paused_at;
  std::vector<store::Located> uncached;
  Status scanned = snapshot->scan(
      collection_, next_to_build_, [&](std::string_view name, const store::VersionHeader& header) {
        if (spent >= build_slice_bytes) {
          paused_at = name;
          return false;
        }
        spent += sizeof(store::Version) + name.size();
        if (header.revision() > defined_at_) return true;
        if (const store::VersionRef document = header.in_memory()) {
          spent += header.text_size();
          add_existing(name, header.revision(), keys_of(name, *document));
        } else {
          spent += header.text_size() / uncached_discount;
          uncached.push_back({collection_.child(name), &header});
        }
        return true;
      });
  if (scanned) scanned = add_uncached(snapshot, uncached);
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
