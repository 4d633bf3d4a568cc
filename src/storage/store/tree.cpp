#include "storage/store/tree.hpp"

#include <algorithm>
#include <memory>
#include <optional>

#include "base/text.hpp"

namespace owl::store {
namespace {

// A node's lock, flags and links, and what the allocator rounds up, on average.
constexpr std::size_t node_overhead = 64;

std::size_t bytes_of(std::string_view name, const VersionHeader* version) {
  if (version == nullptr || version->is_tombstone()) return 0;
  const Meta meta = version->meta();
  return node_overhead + name.size() + sizeof(Version) + version->text_size() +
         meta.created_by.size() + meta.modified_by.size();
}

}  // namespace

// For a version that has left the tree.
void Tree::retire(const VersionHeader* version) {
  texts_.forget(*version);
  retire_reference(version);
}

// The first entry of a list, which it removes.
const VersionHeader* Tree::take_first(Children& list) {
  const index::ReadGuard guard;
  std::string_view first;
  const bool empty = list.scan({}, [&](std::string_view name, const VersionHeader* /*chain*/) {
    first = name;
    return false;
  });
  if (empty) return nullptr;
  const VersionHeader* chain = *list.remove(first);
  bytes_ -= bytes_of(first, chain);
  return chain;
}

std::ptrdiff_t Tree::growth_by(const std::vector<Change>& changes) const {
  const index::ReadGuard guard;
  std::size_t added = 0;
  std::size_t freed = 0;
  for (const Change& change : changes) {
    added += bytes_of(change.path.name(), change.version.get());
    if (change.action != Action::create)
      freed += bytes_of(change.path.name(), find(change.path, newest));
  }
  return static_cast<std::ptrdiff_t>(added) - static_cast<std::ptrdiff_t>(freed);
}

Tree::~Tree() {
  while (const VersionHeader* chain = take_first(databases_)) discard(chain, nullptr);
  sweep_all();
  index::collect_all();
}

const VersionHeader* Tree::version_at(const VersionHeader* chain, Revision at) {
  while (chain != nullptr && chain->revision_ > at) chain = chain->older_.load();
  return chain != nullptr && !chain->is_tombstone() ? chain : nullptr;
}

const VersionHeader* Tree::find(const Path& path, Revision at) const {
  return find(path.key(), at);
}

const VersionHeader* Tree::find(std::string_view key, Revision at) const {
  for (const Children* list = &databases_; list != nullptr;) {
    const VersionHeader* version =
        version_at(list->find(take_until(key, '/')).value_or(nullptr), at);
    if (version == nullptr || key.empty()) return version;
    list = version->children_.load();
  }
  return nullptr;
}

// All the paths go down one name at a time.
std::vector<const VersionHeader*> Tree::find_all(const Path& root,
                                                 std::span<const std::string_view> names,
                                                 Revision at) const {
  std::vector<const VersionHeader*> found(names.size(), find(root, at));
  std::vector<std::string_view> rests(names.begin(), names.end());
  std::vector<Children::Probe> probes;
  probes.reserve(names.size());
  for (;; probes.clear()) {
    for (std::size_t i = 0; i < rests.size(); ++i) {
      if (found[i] == nullptr || rests[i].empty()) continue;
      std::string_view rest = rests[i];
      probes.emplace_back(found[i]->children_.load(), take_until(rest, '/'));
    }
    if (probes.empty()) return found;
    Children::find_all(probes);
    for (std::size_t i = 0, next = 0; i < rests.size(); ++i) {
      if (found[i] == nullptr || rests[i].empty()) continue;
      take_until(rests[i], '/');
      found[i] = version_at(probes[next++].found().value_or(nullptr), at);
    }
  }
}

const Children* Tree::children(const Path& path, Revision at) const {
  if (path.is_root()) return &databases_;
  const VersionHeader* version = find(path, at);
  return version ? version->children_.load() : nullptr;
}

Revision Tree::last_change_within(const Path& path, Revision at) const {
  const VersionHeader* version = find(path, at);
  if (version == nullptr) return newest;
  const Children* list = version->children_.load();
  const Revision below = list ? list->last_change.load(std::memory_order_relaxed) : 0;
  return std::max({version->revision_, below, recovered_through_});
}

// Null if the parent does not exist.
Children* Tree::siblings_of(const Path& path) {
  Children* list = &databases_;
  for (std::string_view key = Path::parent_key(path.key()); !key.empty();) {
    const VersionHeader* ancestor =
        version_at(list->find(take_until(key, '/')).value_or(nullptr), newest);
    if (ancestor == nullptr) return nullptr;
    // Older versions of the ancestor need no list: each child will be newer than they are.
    if (ancestor->children_.load() == nullptr) {
      auto children = std::make_unique<Children>();
      children->outer = list;
      ancestor->children_.store(children.release());
    }
    list = ancestor->children_.load();
  }
  return list;
}

Tree::Hint Tree::locate(const Path& path) const {
  const VersionHeader* parent =
      path.is_database() ? nullptr : find(Path::parent_key(path.key()), newest);
  Children* siblings = parent != nullptr ? parent->children_.load() : nullptr;
  if (siblings == nullptr) return {};
  return {siblings, siblings->locate(path.name())};
}

Tree::Link Tree::link(const Change& change, Revision revision, Timestamp time, const Hint& hint) {
  const VersionHeader* version = change.version.get();
  version->revision_ = revision;
  if (version->created_at_ == commit_time) version->created_at_ = time;
  if (version->modified_at_ == commit_time) version->modified_at_ = time;
  // A draft that was current makes only changes that fit.
  const HeaderRef header = texts_.header_for(change.path, *change.version);
  return attach(change.action, change.path, header.get(), hint).value();
}

std::optional<Tree::Link> Tree::restore(const Change& change) {
  const HeaderRef header = texts_.header_for(change.path, *change.version);
  return attach(change.action, change.path, header.get(), {});
}

bool Tree::restore(const Path& path, const VersionHeader& header) {
  return attach(Action::create, path, &header, {}).has_value();
}

std::optional<Tree::Link> Tree::attach(Action action, const Path& path,
                                       const VersionHeader* version, const Hint& hint) {
  const index::ReadGuard guard;
  Link link{.siblings = hint.siblings != nullptr ? hint.siblings : siblings_of(path),
            .linked = version,
            .replaced = nullptr};
  if (link.siblings == nullptr) return std::nullopt;

  const std::string_view name = path.name();
  for (Children* list = link.siblings; list->outer != nullptr; list = list->outer) {
    // Relaxed: readers ask only about visible revisions, and publishing one orders this store.
    list->last_change.store(version->revision_, std::memory_order_relaxed);
  }
  const auto put_on_top = [&](std::string_view, const VersionHeader* const* chain) {
    const bool exists = chain != nullptr && !(*chain)->is_tombstone();
    if (exists == (action == Action::create)) return std::optional<const VersionHeader*>();
    intrusive_ptr_add_ref(version);
    bytes_ += bytes_of(name, version) - bytes_of(name, chain ? *chain : nullptr);
    if (exists) link.replaced = *chain;
    if (chain != nullptr) {
      // Relaxed: the upsert's own store publishes the version.
      version->older_.store(*chain, std::memory_order_relaxed);
      Children* inherited = version->is_tombstone() ? nullptr : (*chain)->children_.load();
      version->children_.store(inherited, std::memory_order_relaxed);
    }
    return std::optional(version);
  };
  const index::Upserted result = hint.position
                                     ? link.siblings->upsert(name, put_on_top, *hint.position)
                                     : link.siblings->upsert(name, put_on_top);
  if (result == index::Upserted::refused) return std::nullopt;
  return link;
}

void Tree::unlink(const Change& change, const Link& link) {
  const VersionHeader* version = link.linked;
  const VersionHeader* older = version->older_.load();
  bytes_ += bytes_of(change.path.name(), older) - bytes_of(change.path.name(), version);
  // A tombstone with nothing older has been trimmed, and only this change kept its node listed.
  if (older == nullptr || (older->is_tombstone() && older->older_.load() == nullptr)) {
    link.siblings->remove(change.path.name());
    discard(version, nullptr);
    return;
  }
  link.siblings->upsert(change.path.name(), [&](auto&&...) { return std::optional(older); });
  if (Children* own = version->children_.load(); own != older->children_.load()) {
    if (own != nullptr) graveyard_.push_back(own);
  }
  retire(version);
}

void Tree::trim(const Change& change, const Link& link) {
  const VersionHeader* version = link.linked;
  discard(version->older_.exchange(nullptr), version);
  texts_.unpin(*version);
  if (!version->is_tombstone()) return;
  // A commit may be making the resource again; the node's lock decides who comes first.
  const auto still_newest = [version](const VersionHeader* chain) { return chain == version; };
  if (link.siblings->remove_if(change.path.name(), still_newest)) retire(version);
}

// Retires a chain, and buries each list of children that `survivor` does not carry on.
void Tree::discard(const VersionHeader* version, const VersionHeader* survivor) {
  const Children* accounted_for = survivor ? survivor->children_.load() : nullptr;
  while (version != nullptr) {
    Children* children = version->children_.load();
    if (children != nullptr && children != accounted_for) graveyard_.push_back(children);
    accounted_for = children;
    retire(std::exchange(version, version->older_.load()));
  }
}

void Tree::sweep_all() {
  for (index::WorkSlice slice; sweep(slice);) slice = index::WorkSlice();
}

bool Tree::sweep(index::WorkSlice& slice) {
  while (!graveyard_.empty() && slice.take_step()) {
    Children* list = graveyard_.back();
    if (const VersionHeader* chain = take_first(*list)) {
      discard(chain, nullptr);
    } else {
      graveyard_.pop_back();
      index::retire(list);
    }
  }
  return !graveyard_.empty();
}

}  // namespace owl::store
