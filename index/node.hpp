#pragma once

#include <algorithm>
#include <atomic>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>
#include <string>
#include <string_view>
#include <thread>
#include <type_traits>
#include <utility>

#include <boost/endian/conversion.hpp>

#include "index/epoch.hpp"

// The memory layout of a skip-list node: flags, value, links and key in one allocation.

namespace owl::index::detail {

// One byte, where std::mutex takes forty. It is held for a few stores, or for one `check`.
class SpinLock {
 public:
  void lock() {
    while (locked_.exchange(true, std::memory_order_acquire)) {
      while (locked_.load(std::memory_order_relaxed)) std::this_thread::yield();
    }
  }
  void unlock() { locked_.store(false, std::memory_order_release); }

 private:
  std::atomic<bool> locked_ = false;
};

// How a key is kept at the end of its node.
template <class Key>
struct KeyLayout {
  static_assert(alignof(Key) <= alignof(void*));
  using View = const Key&;

  static std::weak_ordering compare(View left, View right) { return std::weak_order(left, right); }
  static std::size_t size(View /*key*/) { return sizeof(Key); }
  static void construct(void* place, View key) { new (place) Key(key); }
  static View view(const void* place, std::size_t /*size*/) {
    return *std::launder(static_cast<const Key*>(place));
  }
  static void destroy(void* place) { std::destroy_at(static_cast<Key*>(place)); }
};

// A string's bytes lie in the node itself, so a comparison follows no further pointer.
template <>
struct KeyLayout<std::string> {
  using View = std::string_view;

  // Eight bytes at a time: for names, the call of memcmp costs more than the comparison.
  static std::weak_ordering compare(View left, View right) {
    const auto word_of = [](View key) {
      return boost::endian::load_big_u64(reinterpret_cast<const unsigned char*>(key.data()));
    };
    for (; left.size() >= 8 && right.size() >= 8; left.remove_prefix(8), right.remove_prefix(8)) {
      if (word_of(left) != word_of(right)) return word_of(left) <=> word_of(right);
    }
    return std::lexicographical_compare_three_way(
        left.begin(), left.end(), right.begin(), right.end(),
        [](unsigned char a, unsigned char b) { return a <=> b; });
  }
  static std::size_t size(View key) { return key.size(); }
  static void construct(void* place, View key) {
    std::ranges::copy(key, static_cast<char*>(place));
  }
  static View view(const void* place, std::size_t size) {
    return {static_cast<const char*>(place), size};
  }
  static void destroy(void* /*place*/) {}
};

// A value that readers load without a lock. A large one is boxed, and replaced whole.
template <class Value>
class Cell {
 public:
  explicit Cell(Value value) : box_(new Value(std::move(value))) {}
  ~Cell() { delete box_.load(); }
  Cell(const Cell&) = delete;
  Cell& operator=(const Cell&) = delete;

  Value load() const { return *box_.load(); }
  void store(Value value) { retire(box_.exchange(new Value(std::move(value)))); }

 private:
  std::atomic<Value*> box_;
};

template <class Value>
  requires std::is_scalar_v<Value>
class Cell<Value> : public std::atomic<Value> {
 public:
  using std::atomic<Value>::atomic;
};

// Aligned as a pointer, whatever the value, since the links lie right behind it.
template <class Key, class Value>
class alignas(void*) Node {
 public:
  using Layout = KeyLayout<Key>;
  using Link = std::atomic<Node*>;

  static Node* make(typename Layout::View key, Value value, int height) {
    const std::size_t key_size = Layout::size(key);
    void* memory = ::operator new(sizeof(Node) + height * sizeof(Link) + key_size);
    auto* node = new (memory) Node(std::move(value), height, key_size);
    std::uninitialized_value_construct_n(node->links(), height);
    Layout::construct(node->links() + height, key);
    return node;
  }

  static void destroy(void* memory) {
    auto* node = static_cast<Node*>(memory);
    Layout::destroy(node->links() + node->height_);
    node->~Node();
    ::operator delete(memory);
  }

  Link* links() { return reinterpret_cast<Link*>(this + 1); }
  typename Layout::View key() { return Layout::view(links() + height_, key_size_); }
  // Starts to load the node, whose key may reach into the next cache line.
  void prefetch() const {
    __builtin_prefetch(this);
    __builtin_prefetch(reinterpret_cast<const char*>(this) + 48);
  }
  int height() const { return height_; }
  bool present() const { return fully_linked.load() && !marked.load(); }

  Cell<Value> value;
  SpinLock lock;
  std::atomic<bool> marked = false;        // Set at the moment of removal, before the unlinking.
  std::atomic<bool> fully_linked = false;  // Set at the moment of insertion, after the linking.

 private:
  Node(Value initial, int height, std::size_t key_size)
      : value(std::move(initial)),
        height_(static_cast<std::uint8_t>(height)),
        key_size_(static_cast<std::uint32_t>(key_size)) {}

  std::uint8_t height_;
  std::uint32_t key_size_;
};

}  // namespace owl::index::detail
