#include "store/tree.hpp"

#include <cassert>
#include <optional>

#include "base/split.hpp"

namespace owl::store {
namespace {

// Gives up the tree's reference, once no reader can be about to take its own.
void retire_version(const Version* version) {
  index::retire(const_cast<Version*>(version),
                [](void* erased) { intrusive_ptr_release(static_cast<Version*>(erased)); });
}

// The first entry of a list, which it removes.
const Version* take_first(Children& list) {
  const index::ReadGuard guard;
  std::string_view first;
  const bool empty = list.scan({}, [&](std::string_view name, const Version* /*chain*/) {
    first = name;
    return false;
  });
  return empty ? nullptr : *list.remove(first);
}

}  // namespace

Tree::~Tree() {
  while (const Version* chain = take_first(databases_)) discard(chain, nullptr);
  sweep(std::numeric_limits<std::size_t>::max());
  index::collect();
}

const Version* Tree::version_at(const Version* chain, Revision at) {
  while (chain != nullptr && chain->revision_ > at) chain = chain->older_.load();
  return chain != nullptr && !chain->is_tombstone() ? chain : nullptr;
}

const Version* Tree::find(const Path& path, Revision at) const {
  return find(path.key(), at);
}

const Version* Tree::find(std::string_view key, Revision at) const {
  for (const Children* list = &databases_; list != nullptr;) {
    const Version* version = version_at(list->find(take_until(key, '/')).value_or(nullptr), at);
    if (version == nullptr || key.empty()) return version;
    list = version->children_.load();
  }
  return nullptr;
}

const Children* Tree::children(const Path& path, Revision at) const {
  if (path.is_root()) return &databases_;
  const Version* version = find(path, at);
  return version ? version->children_.load() : nullptr;
}

Children& Tree::children_to_link(const Change& change) {
  if (change.path.is_database()) return databases_;
  const std::string_view key = change.path.key();
  const Version* parent = find(key.substr(0, key.rfind('/')), newest);
  assert(parent != nullptr);
  // Older versions of the parent need no list: each child will be newer than they are.
  if (parent->children_.load() == nullptr) parent->children_.store(new Children);
  return *parent->children_.load();
}

Tree::Link Tree::link(const Change& change, Revision revision, Timestamp time) {
  const Version* version = change.version.get();
  version->revision_ = revision;
  if (version->created_at_ == commit_time) version->created_at_ = time;
  if (version->modified_at_ == commit_time) version->modified_at_ = time;
  intrusive_ptr_add_ref(version);

  const index::ReadGuard guard;
  Link link{.siblings = &children_to_link(change), .replaced_bytes = 0};
  link.siblings->upsert(change.path.name(), [&](std::string_view, const Version* const* chain) {
    if (chain != nullptr) {
      // Relaxed: the upsert's own store publishes the version.
      version->older_.store(*chain, std::memory_order_relaxed);
      Children* inherited = version->is_tombstone() ? nullptr : (*chain)->children_.load();
      version->children_.store(inherited, std::memory_order_relaxed);
      link.replaced_bytes = (*chain)->text().size();
    }
    return std::optional(version);
  });
  return link;
}

void Tree::unlink(const Change& change, const Link& link, Revision trimmed) {
  const Version* version = change.version.get();
  const Version* older = version->older_.load();
  // A trimmed tombstone is left only where this change kept its node in the list.
  if (older == nullptr || (older->is_tombstone() && older->revision_ <= trimmed)) {
    link.siblings->remove(change.path.name());
    discard(version, nullptr);
    return;
  }
  link.siblings->upsert(change.path.name(), [&](auto&&...) { return std::optional(older); });
  if (Children* own = version->children_.load(); own != older->children_.load()) {
    if (own != nullptr) graveyard_.push_back(own);
  }
  retire_version(version);
}

void Tree::trim(const Change& change, const Link& link) {
  const Version* version = change.version.get();
  discard(version->older_.exchange(nullptr), version);
  if (!version->is_tombstone()) return;
  // A commit may be making the resource again; the node's lock decides who comes first.
  const auto still_newest = [version](const Version* chain) { return chain == version; };
  if (link.siblings->remove_if(change.path.name(), still_newest)) retire_version(version);
}

// Retires a chain, and buries each list of children that `survivor` does not carry on.
void Tree::discard(const Version* version, const Version* survivor) {
  const Children* accounted_for = survivor ? survivor->children_.load() : nullptr;
  while (version != nullptr) {
    Children* children = version->children_.load();
    if (children != nullptr && children != accounted_for) graveyard_.push_back(children);
    accounted_for = children;
    retire_version(std::exchange(version, version->older_.load()));
  }
}

bool Tree::sweep(std::size_t budget) {
  for (; budget > 0 && !graveyard_.empty(); --budget) {
    Children* list = graveyard_.back();
    if (const Version* chain = take_first(*list)) {
      discard(chain, nullptr);
    } else {
      graveyard_.pop_back();
      index::retire(list);
    }
  }
  return !graveyard_.empty();
}

}  // namespace owl::store
