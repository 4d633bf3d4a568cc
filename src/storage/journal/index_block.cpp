#include "storage/journal/index_block.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <random>
#include <ranges>

#include "storage/journal/record.hpp"

namespace owl::journal {
namespace {

constexpr std::size_t changes_per_block = 8192;
constexpr std::size_t slots_per_block = 16384;
constexpr std::size_t most_slots_used = slots_per_block * 5 / 8;
constexpr std::size_t most_detail_bytes = 1 << 20;
// Bounds the lists that one change is in. A deeper subtree shares its ancestor's list.
constexpr std::size_t deepest_listed_ancestor = 8;

// A hash of the names of a path so far. Its keys are random, so that no client can choose names
// that pile up in one run of slots.
class PathHash {
 public:
  void add(std::string_view name) {
    for (std::size_t at = 0; at < name.size(); at += sizeof(std::uint64_t)) {
      std::uint64_t word = 0;
      std::memcpy(&word, name.data() + at, std::min(sizeof word, name.size() - at));
      state_ = mixed_with(word);
    }
    state_ = mixed_with(name.size());
  }

  // Never 0.
  std::uint32_t of_list(Reach reach, EntryKind kind) const {
    const auto list = static_cast<std::uint64_t>(reach) * 2 + static_cast<std::uint64_t>(kind);
    return static_cast<std::uint32_t>(mixed_with(list)) | 1U << 31;
  }

 private:
  using Keys = std::array<std::uint64_t, 2>;

  static const Keys& process_keys() {
    static const Keys keys = [] {
      std::random_device device;
      std::uniform_int_distribution<std::uint64_t> any;
      return Keys{any(device), any(device)};
    }();
    return keys;
  }

  std::uint64_t mixed_with(std::uint64_t word) const {
    const __uint128_t product = static_cast<__uint128_t>(word ^ keys_[0]) * (state_ ^ keys_[1]);
    return static_cast<std::uint64_t>(product) ^ static_cast<std::uint64_t>(product >> 64);
  }

  Keys keys_ = process_keys();
  std::uint64_t state_ = 0;
};

// Calls `visit(hash, depth)` for each ancestor of a path, from its database down, and then for the
// path itself.
template <class Visit>
void hash_lineage(std::string_view key, Visit visit) {
  PathHash hash;
  for (std::size_t start = 0, depth = 1; start <= key.size(); ++depth) {
    const std::size_t end = std::min(key.find('/', start), key.size());
    hash.add(key.substr(start, end - start));
    visit(hash, depth);
    start = end + 1;
  }
}

}  // namespace

IndexBlock::Lookup::Lookup(const PathRange& wanted) : range(wanted) {
  hash_lineage(range.key, [&](const PathHash& hash, std::size_t depth) {
    near_hash = hash.of_list(std::min(range.reach, Reach::children), range.kind);
    if (range.reach == Reach::descendants && depth <= deepest_listed_ancestor)
      deep_hash = hash.of_list(Reach::descendants, range.kind);
  });
}

IndexBlock::IndexBlock() : slots_(slots_per_block) {
  changes_.reserve(changes_per_block);
}

bool IndexBlock::is_full() const {
  return changes_.size() == changes_per_block || used_slots_ >= most_slots_used ||
         details_.size() >= most_detail_bytes;
}

void IndexBlock::add(const store::Commit& commit, std::uint32_t index) {
  const store::Change& change = commit.changes[index];
  const store::Meta meta = change.version->meta();
  const auto details_start = static_cast<std::uint32_t>(details_.size());
  changes_.push_back({commit.revision, commit.time, index, details_start});
  append_number(details_, static_cast<std::uint64_t>(change.action));
  append_text(details_, change.path.key());
  append_number(details_, meta.modified_at);
  append_text(details_, meta.modified_by);

  const EntryKind kind = kind_of(change.action);
  hash_lineage(change.path.key(), [&](const PathHash& hash, std::size_t depth) {
    if (depth == change.path.depth()) {
      list_newest_under(hash.of_list(Reach::self, kind));
    } else if (depth + 1 == change.path.depth()) {
      list_newest_under(hash.of_list(Reach::children, kind));
    } else if (depth <= deepest_listed_ancestor) {
      list_newest_under(hash.of_list(Reach::descendants, kind));
    }
  });
  if (change.path.is_database()) list_newest_under(Lookup({"", Reach::children, kind}).near_hash);
  if (is_full()) {
    changes_.shrink_to_fit();
    details_.shrink_to_fit();
  }
}

// The slot that has the hash, or else the free one where it belongs.
std::size_t IndexBlock::slot_of(std::uint32_t hash) const {
  std::size_t at = hash % slots_per_block;
  while (slots_[at].hash != hash && slots_[at].hash != 0) at = (at + 1) % slots_per_block;
  return at;
}

void IndexBlock::list_newest_under(std::uint32_t hash) {
  const auto newest = static_cast<ChangeNumber>(changes_.size() - 1);
  Slot& slot = slots_[slot_of(hash)];
  if (slot.hash == 0) {
    slot = {hash, newest};
    ++used_slots_;
  } else if (slot.list == 0) {
    lists_.push_back({slot.only, newest});
    slot.list = static_cast<std::uint16_t>(lists_.size());
  } else {
    lists_[slot.list - 1].push_back(newest);
  }
}

// In order of position.
std::span<const IndexBlock::ChangeNumber> IndexBlock::listed_under(std::uint32_t hash) const {
  const Slot& slot = slots_[slot_of(hash)];
  if (slot.hash == 0) return {};
  if (slot.list == 0) return {&slot.only, 1};
  return lists_[slot.list - 1];
}

bool IndexBlock::is_in(const PathRange& range, ChangeNumber number) const {
  RecordReader reader(std::string_view(details_).substr(changes_[number].details));
  const auto action = static_cast<store::Action>(reader.number());
  return kind_of(action) == range.kind && range.includes(reader.text());
}

HistoryEntry IndexBlock::entry_of(ChangeNumber number) const {
  RecordReader reader(std::string_view(details_).substr(changes_[number].details));
  const auto action = static_cast<store::Action>(reader.number());
  reader.text();  // The path.
  const auto time = static_cast<Timestamp>(reader.number());
  return {changes_[number].position(), action, time, std::string(reader.text())};
}

bool IndexBlock::has_commit(store::Revision revision) const {
  return std::ranges::binary_search(changes_, revision, {}, &IndexedChange::revision);
}

store::Revision IndexBlock::last_commit_before(Timestamp time) const {
  return std::prev(std::ranges::lower_bound(changes_, time, {}, &IndexedChange::time))->revision;
}

std::optional<HistoryEntry> IndexBlock::find(const Lookup& lookup, Seek seek,
                                             LogPosition from) const {
  const std::span<const ChangeNumber> listed = listed_under(lookup.near_hash);
  const auto position_of = [this](ChangeNumber number) { return changes_[number].position(); };
  if (seek == Seek::first_after) {
    for (auto at = std::ranges::upper_bound(listed, from, {}, position_of); at != listed.end();
         ++at)
      if (is_in(lookup.range, *at)) return entry_of(*at);
  } else {
    for (auto at = std::ranges::lower_bound(listed, from, {}, position_of); at != listed.begin();)
      if (is_in(lookup.range, *--at)) return entry_of(*at);
  }
  return std::nullopt;
}

std::size_t IndexBlock::collect(const Lookup& lookup, store::Revision after,
                                store::Revision through,
                                std::vector<store::Revision>& found) const {
  const auto revision_of = [this](ChangeNumber number) { return changes_[number].revision; };
  std::size_t examined = 0;
  const auto collect_from = [&](std::span<const ChangeNumber> listed) {
    for (auto at = std::ranges::upper_bound(listed, after, {}, revision_of);
         at != listed.end() && revision_of(*at) <= through; ++at, ++examined) {
      const bool is_known = !found.empty() && found.back() == revision_of(*at);
      if (!is_known && is_in(lookup.range, *at)) found.push_back(revision_of(*at));
    }
  };
  collect_from(listed_under(lookup.near_hash));
  if (lookup.deep_hash) collect_from(listed_under(*lookup.deep_hash));
  return examined;
}

}  // namespace owl::journal
