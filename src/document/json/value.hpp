#pragma once

#include <concepts>
#include <cstddef>
#include <functional>
#include <initializer_list>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include "document/json/number.hpp"

namespace owl::json {

// The most arrays and objects that may enclose one another. Parsing and patching enforce it, which
// lets every other walk over a document recurse.
inline constexpr std::size_t max_nesting = 512;

class KeyIndex;
class Value;
struct Member;

using Null = std::nullptr_t;
using Array = std::vector<Value>;

// Members in the order of their insertion, with distinct keys. Lookup and insertion take constant
// time. Insertion invalidates pointers to members, as in a vector.
class Object {
 public:
  Object();
  Object(const Object& other);
  Object(Object&& other) noexcept;
  Object& operator=(const Object& other);
  Object& operator=(Object&& other) noexcept;
  ~Object();

  // Null if there is no such key.
  const Value* find(std::string_view key) const;
  Value* find(std::string_view key);
  // Null unless the key holds a T.
  template <class T>
  const T* find_as(std::string_view key) const;
  bool contains(std::string_view key) const { return find(key) != nullptr; }

  // Appends a member. If the key is taken, returns false and moves from neither argument.
  bool insert(std::string&& key, Value&& value);
  // Sets a key's value, and returns it. An existing key keeps its position, and a new one is
  // appended.
  Value& assign(std::string_view key, Value value);
  // Takes linear time, however many members are erased.
  void erase_if(const std::function<bool(const Member&)>& condition);
  void reserve(std::size_t count);

  std::size_t size() const;
  bool empty() const;
  const Member* begin() const;
  const Member* end() const;

  // Ignores the order of the keys.
  friend bool operator==(const Object& left, const Object& right);

 private:
  std::size_t position_of(std::string_view key) const;

  std::vector<Member> members_;
  std::unique_ptr<KeyIndex> index_;  // Null while a scan is faster.
};

// Makes one visitor out of several lambdas.
template <class... Cases>
struct Visitor : Cases... {
  using Cases::operator()...;
};
template <class... Cases>
Visitor(Cases...) -> Visitor<Cases...>;

// Any JSON value. A copy is deep. Thread safety: that of a standard container.
class Value {
 public:
  Value() = default;
  Value(Null) {}
  // A template, so that pointers and integers do not turn into booleans.
  Value(std::same_as<bool> auto boolean) : data_(boolean) {}
  Value(Number number) : data_(std::move(number)) {}
  Value(std::string text) : data_(std::move(text)) {}
  Value(Array items) : data_(std::move(items)) {}
  Value(Object members) : data_(std::move(members)) {}

  // Calls `visitor` with the Null, bool, Number, std::string, Array or Object that the value holds,
  // and returns the result. All other access is built on this.
  template <class V>
  decltype(auto) accept(V&& visitor) const {
    return std::visit(std::forward<V>(visitor), data_);
  }
  template <class V>
  decltype(auto) accept(V&& visitor) {
    return std::visit(std::forward<V>(visitor), data_);
  }

  // What the value holds, or null if that is not a T.
  template <class T>
  const T* as() const {
    return accept(Visitor{[](const T& held) { return &held; },
                          [](const auto&) -> const T* { return nullptr; }});
  }
  template <class T>
  T* as() {
    return accept(Visitor{[](T& held) { return &held; }, [](auto&) -> T* { return nullptr; }});
  }
  template <class T>
  bool is() const {
    return as<T>() != nullptr;
  }

  // "null", "boolean", "number", "string", "array" or "object".
  std::string_view type_name() const;

  // Equality as JSON: 1 equals 1.0, and the order of keys does not matter.
  friend bool operator==(const Value& left, const Value& right);

 private:
  std::variant<Null, bool, Number, std::string, Array, Object> data_;
};

struct Member {
  Member(std::string&& name, Value&& content) : key(std::move(name)), value(std::move(content)) {}

  std::string key;
  Value value;
};

template <class T>
const T* Object::find_as(std::string_view key) const {
  const Value* value = find(key);
  return value != nullptr ? value->as<T>() : nullptr;
}
inline std::size_t Object::size() const {
  return members_.size();
}
inline bool Object::empty() const {
  return members_.empty();
}
inline const Member* Object::begin() const {
  return members_.data();
}
inline const Member* Object::end() const {
  return members_.data() + members_.size();
}

// Builds an object from a list. It copies the values, so use it only for small ones.
Object object_of(std::initializer_list<std::pair<std::string_view, Value>> members);

// The greatest depth of nested arrays and objects: 0 for a scalar, 1 for [].
std::size_t nesting(const Value& value);

}  // namespace owl::json
