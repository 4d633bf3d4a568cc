#include "document/json/value.hpp"

#include <algorithm>

#include "document/json/key_index.hpp"

namespace owl::json {
namespace {

// Up to this many keys, a scan beats hashing.
constexpr std::size_t max_scanned_keys = 24;

}  // namespace

Object::Object() = default;
Object::Object(Object&& other) noexcept = default;
Object& Object::operator=(Object&& other) noexcept = default;
Object::~Object() = default;

Object::Object(const Object& other)
    : members_(other.members_),
      index_(other.index_ ? std::make_unique<KeyIndex>(*other.index_) : nullptr) {}

Object& Object::operator=(const Object& other) {
  if (this != &other) *this = Object(other);
  return *this;
}

std::size_t Object::position_of(std::string_view key) const {
  if (index_) return index_->find(members_, key);
  std::size_t position = 0;
  while (position < members_.size() && members_[position].key != key) ++position;
  return position;
}

const Value* Object::find(std::string_view key) const {
  const std::size_t position = position_of(key);
  return position < size() ? &members_[position].value : nullptr;
}

Value* Object::find(std::string_view key) {
  const std::size_t position = position_of(key);
  return position < size() ? &members_[position].value : nullptr;
}

bool Object::insert(std::string&& key, Value&& value) {
  if (size() == (index_ ? index_->capacity() : max_scanned_keys)) reserve(2 * size());
  if (index_ ? !index_->claim(members_, key) : contains(key)) return false;
  members_.emplace_back(std::move(key), std::move(value));
  return true;
}

Value& Object::assign(std::string_view key, Value value) {
  if (Value* existing = find(key)) return *existing = std::move(value);
  insert(std::string(key), std::move(value));
  return members_.back().value;
}

void Object::erase_if(const std::function<bool(const Member&)>& condition) {
  if (std::erase_if(members_, condition) > 0 && index_)
    index_ = std::make_unique<KeyIndex>(members_, index_->capacity());
}

void Object::reserve(std::size_t count) {
  members_.reserve(count);
  if (count > (index_ ? index_->capacity() : max_scanned_keys))
    index_ = std::make_unique<KeyIndex>(members_, count);
}

bool operator==(const Object& left, const Object& right) {
  return left.size() == right.size() && std::ranges::all_of(left, [&](const Member& member) {
           const Value* other = right.find(member.key);
           return other != nullptr && *other == member.value;
         });
}

std::string_view Value::type_name() const {
  using namespace std::string_view_literals;
  return accept(Visitor{
      [](Null) { return "null"sv; },
      [](bool) { return "boolean"sv; },
      [](const Number&) { return "number"sv; },
      [](const std::string&) { return "string"sv; },
      [](const Array&) { return "array"sv; },
      [](const Object&) { return "object"sv; },
  });
}

bool operator==(const Value& left, const Value& right) {
  return left.accept([&]<class T>(const T& held) {
    const T* other = right.as<T>();
    return other != nullptr && held == *other;
  });
}

Object object_of(std::initializer_list<std::pair<std::string_view, Value>> members) {
  Object object;
  for (const auto& [key, value] : members) object.assign(key, value);
  return object;
}

std::size_t nesting(const Value& value) {
  return value.accept(Visitor{
      [](const Array& items) {
        std::size_t deepest = 0;
        for (const Value& item : items) deepest = std::max(deepest, nesting(item));
        return deepest + 1;
      },
      [](const Object& members) {
        std::size_t deepest = 0;
        for (const Member& member : members) deepest = std::max(deepest, nesting(member.value));
        return deepest + 1;
      },
      [](const auto&) -> std::size_t { return 0; },
  });
}

}  // namespace owl::json
