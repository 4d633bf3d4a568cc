#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <compare>
#include <mutex>
#include <optional>
#include <random>
#include <span>
#include <stop_token>
#include <thread>
#include <utility>
#include <vector>

#include "index/epoch.hpp"
#include "index/node.hpp"
#include "index/ordered_index.hpp"

namespace owl::index {

// An ordered map with lazy synchronisation: a writer searches without locks, locks the few nodes
// that it will change, checks that they are as it found them, and searches again if not.
//
// Thread safety: any thread may call any method but the destructor. Readers take no lock.
// `upsert`, `remove` and `find` are linearizable.
// Invariants: keys strictly ascend on every level; a key is present exactly while its node is
// fully linked and not marked; locks are taken in descending order of key, so none deadlock; an
// unlinked node is freed only once no ReadGuard can reach it.
// Ordering: links and flags are sequentially consistent, which the epochs' argument needs and
// which costs a reader nothing on x86 or ARMv8.
// Cost: O(log n) expected steps, each a likely cache miss. One thread alone is better served by
// a B-tree.
template <std::three_way_comparable K, std::copy_constructible V>
class SkipList {
  using Node = detail::Node<K, V>;
  // A quarter of each level's nodes reach the next, so 14 levels serve 250 million keys.
  static constexpr int max_height = 14;

 public:
  using Key = K;
  using KeyView = typename detail::KeyLayout<Key>::View;
  using Value = V;

  // Where a key belongs, as a search found it. A null predecessor is the head, and a null successor
  // is the end.
  struct Position {
    std::array<Node*, max_height> predecessors;
    std::array<Node*, max_height> successors;
    Node* match = nullptr;
  };

  SkipList() = default;
  SkipList(const SkipList&) = delete;
  SkipList& operator=(const SkipList&) = delete;

  ~SkipList() {
    for (Node* node = head_[0].load(); node != nullptr;) {
      Node::destroy(std::exchange(node, node->links()[0].load()));
    }
  }

  // Calls `check(key, current)` exactly once, while nobody else can change the key; `current` is
  // null if the key is absent. Stores the value that it returns, or nothing if it returns nullopt.
  // `check` must not write to this list.
  template <class Check>
  Upserted upsert(KeyView key, Check check) {
    const ReadGuard guard;
    return upsert(key, std::move(check), locate(key));
  }

  // The search of `upsert`, for a caller who wants to make it before taking a lock of its own.
  // The result is usable for as long as the caller's ReadGuard lasts.
  Position locate(KeyView key) const {
    Position position;
    descend(key, [&](int level, Node* predecessor, Node* successor, bool matches) {
      position.predecessors[level] = predecessor;
      position.successors[level] = successor;
      position.match = matches ? successor : nullptr;
      return true;
    });
    return position;
  }

  // As above, from where `locate` found the key. It searches again if the list has changed there.
  template <class Check>
  Upserted upsert(KeyView key, Check check, Position position) {
    for (int failures = 0;; position = search_again(key, ++failures)) {
      if (Node* node = position.match) {
        const std::scoped_lock lock(node->lock);
        if (!node->present()) continue;
        const Value current = node->value.load();
        std::optional<Value> value = check(key, &current);
        if (!value) return Upserted::refused;
        node->value.store(std::move(*value));
        return Upserted::updated;
      }

      const int height = random_height();
      const PredecessorLocks locks(*this, position, height);
      if (!locks.valid()) continue;
      std::optional<Value> value = check(key, static_cast<const Value*>(nullptr));
      if (!value) return Upserted::refused;
      link(Node::make(key, std::move(*value), height), position);
      return Upserted::inserted;
    }
  }

  // Returns the value that it removed.
  std::optional<Value> remove(KeyView key) {
    return remove_if(key, [](const Value& /*value*/) { return true; });
  }

  // Removes the key if `condition(value)` holds, with no change to the key in between.
  template <class Condition>
  std::optional<Value> remove_if(KeyView key, Condition condition) {
    const ReadGuard guard;
    const Position position = locate(key);
    Node* victim = position.match;
    if (victim == nullptr) return std::nullopt;

    std::unique_lock lock(victim->lock);
    if (!victim->present()) return std::nullopt;
    Value value = victim->value.load();
    if (!condition(value)) return std::nullopt;
    victim->marked.store(true);
    for (Position now = position; !try_unlink(victim, now); now = locate(key))
      std::this_thread::yield();
    lock.unlock();
    retire(victim, &Node::destroy);
    return value;
  }

  // Removes the first `count` keys, which is at least one. Returns whether there may be more.
  bool remove_first(std::size_t count) {
    return !scan({}, [&](KeyView key, const Value& /*value*/) {
      remove(key);
      return --count > 0;
    });
  }

  std::optional<Value> find(KeyView key) const {
    const ReadGuard guard;
    Node* node = lower_bound(key);
    if (node == nullptr || node->key() != key || !node->present()) return std::nullopt;
    return node->value.load();
  }

  // One search for `find_all`. It lasts as long as the caller's ReadGuard. The list may be null.
  class Probe {
   public:
    Probe(const SkipList* list, KeyView key)
        : list_(list), key_(key), level_(list ? max_height - 1 : -1) {}

    std::optional<Value> found() const {
      return next_ != nullptr && next_->present() ? std::optional(next_->value.load())
                                                  : std::nullopt;
    }

   private:
    friend SkipList;

    // Compares with the node that it has fetched, and starts to fetch the next. Returns whether
    // there is one.
    bool step() {
      if (level_ >= 0 && next_ != nullptr) {
        const auto order = Node::Layout::compare(next_->key(), key_);
        (order < 0 ? predecessor_ : bound_) = next_;
        if (order == 0) level_ = -1;
        if (order != 0) next_ = nullptr;
      }
      for (; level_ >= 0; --level_) {
        Node* node = list_->links_of(predecessor_)[level_].load();
        if (node == nullptr || node == bound_) continue;
        next_ = node;
        node->prefetch();
        return true;
      }
      return false;
    }

    const SkipList* list_;
    KeyView key_;
    int level_;
    Node* predecessor_ = nullptr;
    Node* bound_ = nullptr;
    Node* next_ = nullptr;  // In the end, the match.
  };

  // Does as `find` for several keys, of any lists. The searches take a step each in turn, so that
  // their cache misses overlap.
  static void find_all(std::span<Probe> probes) {
    for (bool goes_on = true; goes_on;) {
      goes_on = false;
      for (Probe& probe : probes) goes_on |= probe.step();
    }
  }

  // Calls `visit(key, value)` in order from the first key not below `from`, while it returns true.
  // Returns whether it reached the end. It sees each key that is present throughout; one that
  // comes or goes meanwhile may be seen or not. The store's revisions make this a snapshot.
  template <class Visit>
  bool scan(KeyView from, Visit visit) const {
    const ReadGuard guard;
    for (Node* node = lower_bound(from); node != nullptr; node = node->links()[0].load()) {
      if (node->present() && !visit(node->key(), node->value.load())) return false;
    }
    return true;
  }

  // A key below `bound` with no key between them that was present throughout; nullopt if there is
  // none. The key itself may have gone. Links run one way, so each step backwards is a search.
  std::optional<Key> key_before(KeyView bound) const {
    const ReadGuard guard;
    Node* node = locate(bound).predecessors[0];
    return node ? std::optional<Key>(node->key()) : std::nullopt;
  }

  // The entries from `low` to `high` inclusive, as `scan` sees them; nullopt if it was cancelled.
  std::optional<std::vector<std::pair<Key, Value>>> query(const std::stop_token& stop, KeyView low,
                                                          KeyView high) const {
    std::vector<std::pair<Key, Value>> entries;
    scan(low, [&](KeyView key, Value value) {
      if (high < key || stop.stop_requested()) return false;
      entries.emplace_back(Key(key), std::move(value));
      return true;
    });
    if (stop.stop_requested()) return std::nullopt;
    return entries;
  }

 private:
  using Link = typename Node::Link;

  // Locks the predecessors below `height`, and tells whether they still lead to their successors.
  class PredecessorLocks {
   public:
    PredecessorLocks(SkipList& list, const Position& position, int height) {
      for (int level = 0; valid_ && level < height; ++level) {
        Node* predecessor = position.predecessors[level];
        if (level == 0 || predecessor != position.predecessors[level - 1]) {
          held_[count_] = predecessor ? &predecessor->lock : &list.head_lock_;
          held_[count_++]->lock();
        }
        valid_ = (predecessor == nullptr || !predecessor->marked.load()) &&
                 list.links_of(predecessor)[level].load() == position.successors[level];
      }
    }
    ~PredecessorLocks() {
      while (count_ > 0) held_[--count_]->unlock();
    }
    PredecessorLocks(const PredecessorLocks&) = delete;
    PredecessorLocks& operator=(const PredecessorLocks&) = delete;

    bool valid() const { return valid_; }

   private:
    std::array<detail::SpinLock*, max_height> held_;
    int count_ = 0;
    bool valid_ = true;
  };

  static int random_height() {
    thread_local std::minstd_rand random(std::random_device{}());
    return std::min(1 + std::countr_zero(random()) / 2, max_height);
  }

  Link* links_of(Node* node) const { return node ? node->links() : head_.data(); }

  // Walks down the levels, and tells `on_level` the two nodes that `key` falls between on each,
  // until it returns false. A node that stopped the walk on one level is not compared again.
  template <class OnLevel>
  void descend(KeyView key, OnLevel on_level) const {
    Node* predecessor = nullptr;
    Node* bound = nullptr;
    bool bound_matches = false;
    for (int level = max_height - 1; level >= 0; --level) {
      Node* node = links_of(predecessor)[level].load();
      while (node != bound) {
        const auto order =
            node ? Node::Layout::compare(node->key(), key) : std::weak_ordering::greater;
        if (order < 0) {
          predecessor = node;
          node = node->links()[level].load();
        } else {
          bound = node;
          bound_matches = order == 0;
        }
      }
      if (!on_level(level, predecessor, bound, bound_matches)) return;
    }
  }

  // One failure may only mean an outdated position. More mean a rival that needs the processor.
  Position search_again(KeyView key, int failures) const {
    if (failures > 1) std::this_thread::yield();
    return locate(key);
  }

  Node* lower_bound(KeyView key) const {
    Node* found = nullptr;
    descend(key, [&](int /*level*/, Node* /*predecessor*/, Node* successor, bool matches) {
      found = successor;
      return !matches;
    });
    return found;
  }

  void link(Node* node, const Position& position) {
    for (int level = 0; level < node->height(); ++level) {
      // Relaxed: nobody can reach the node until the stores below.
      node->links()[level].store(position.successors[level], std::memory_order_relaxed);
    }
    for (int level = 0; level < node->height(); ++level) {
      links_of(position.predecessors[level])[level].store(node);
    }
    node->fully_linked.store(true);
  }

  // The victim keeps its own links, so a reader that stands on it can walk on.
  bool try_unlink(Node* victim, const Position& position) {
    const int height = victim->height();
    // The search may have passed a level before the victim was linked there.
    if (std::count(position.successors.begin(), position.successors.begin() + height, victim) !=
        height) {
      return false;
    }
    const PredecessorLocks locks(*this, position, height);
    if (!locks.valid()) return false;
    for (int level = height - 1; level >= 0; --level) {
      links_of(position.predecessors[level])[level].store(victim->links()[level].load());
    }
    return true;
  }

  mutable std::array<Link, max_height> head_{};
  detail::SpinLock head_lock_;
};

}  // namespace owl::index
