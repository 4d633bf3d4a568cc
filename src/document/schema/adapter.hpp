#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include <valijson/internal/basic_adapter.hpp>
#include <valijson/internal/frozen_value.hpp>

#include "document/json/value.hpp"
#include "document/schema/run.hpp"

// Adapts a json::Value for valijson, whose interface dictates the names and the out-parameters
// here.

namespace owl::schema {

class Adapter;
struct MemberAdapter;

// Walks over items or members, and wraps each as a `Wrapped`.
template <class Element, class Wrapped>
class WrappingIterator {
 public:
  WrappingIterator(const Element* at, Run* run) : at_(at), run_(run) {}

  Wrapped operator*() const { return Wrapped(*at_, run_); }
  auto operator->() const { return valijson::adapters::DerefProxy<Wrapped>(**this); }
  bool operator==(const WrappingIterator&) const = default;

  void advance(std::ptrdiff_t distance) { at_ += distance; }
  WrappingIterator& operator++() { return *this = {at_ + 1, run_}; }
  WrappingIterator& operator--() { return *this = {at_ - 1, run_}; }
  WrappingIterator operator++(int) { return {at_++, run_}; }

 private:
  const Element* at_;
  Run* run_;
};

template <class Element, class Wrapped>
class ContainerView {
 public:
  using const_iterator = WrappingIterator<Element, Wrapped>;

  ContainerView() = default;
  ContainerView(std::span<const Element> elements, Run* run) : elements_(elements), run_(run) {}

  std::size_t size() const { return elements_.size(); }
  const_iterator begin() const { return at(0); }
  const_iterator end() const { return at(size()); }

  // For objects only.
  const_iterator find(const std::string& key) const {
    std::size_t position = 0;
    while (position < size() && elements_[position].key != key) ++position;
    return at(position);
  }

 private:
  const_iterator at(std::size_t position) const { return {elements_.data() + position, run_}; }

  std::span<const Element> elements_;
  Run* run_ = nullptr;
};

using ArrayView = ContainerView<json::Value, Adapter>;
using ObjectView = ContainerView<json::Member, MemberAdapter>;

class ValueView {
 public:
  ValueView(const json::Value& value, Run* run) : value_(&value), run_(run) {}

  static bool hasStrictTypes() { return true; }
  bool isNull() const { return value_->is<json::Null>(); }
  bool isBool() const { return value_->is<bool>(); }
  bool isNumber() const { return value_->is<json::Number>(); }
  bool isInteger() const { return isNumber() && number().is_integer(); }
  bool isDouble() const { return isNumber() && !number().is_integer(); }
  bool isString() const { return value_->is<std::string>(); }
  bool isArray() const { return value_->is<json::Array>(); }
  bool isObject() const { return value_->is<json::Object>(); }

  bool getBool(bool& result) const { return copy_to(result); }
  bool getString(std::string& result) const { return copy_to(result); }
  bool getDouble(double& result) const {
    if (isNumber()) result = number().to_double();
    return isNumber();
  }
  bool getInteger(std::int64_t& result) const {
    const std::optional<std::int64_t> integer = isNumber() ? number().to_int64() : std::nullopt;
    result = integer.value_or(result);
    return integer.has_value();
  }
  bool getArraySize(std::size_t& result) const { return copy_size_to<json::Array>(result); }
  bool getObjectSize(std::size_t& result) const { return copy_size_to<json::Object>(result); }
  opt::optional<ArrayView> getArrayOptional() const { return view<json::Array, ArrayView>(); }
  opt::optional<ObjectView> getObjectOptional() const { return view<json::Object, ObjectView>(); }

  // Only valijson's own `enum` and `const` keep copies of values, and we use neither.
  [[noreturn]] static valijson::adapters::FrozenValue* freeze() {
    valijson::throwLogicError("A document cannot be frozen");
  }

 private:
  const json::Number& number() const { return *value_->as<json::Number>(); }

  template <class T>
  bool copy_to(T& result) const {
    const T* held = value_->as<T>();
    if (held) result = *held;
    return held != nullptr;
  }

  template <class T>
  bool copy_size_to(std::size_t& result) const {
    const T* held = value_->as<T>();
    if (held) result = held->size();
    return held != nullptr;
  }

  template <class T, class View>
  opt::optional<View> view() const {
    if (const T* held = value_->as<T>()) return View({held->begin(), held->end()}, run_);
    return opt::nullopt;
  }

  const json::Value* value_;
  Run* run_;
};

// The adapter also carries the Run, so that our own constraints can reach it when valijson calls
// them.
class Adapter final : public valijson::adapters::BasicAdapter<Adapter, ArrayView, MemberAdapter,
                                                              ObjectView, ValueView> {
 public:
  Adapter(const json::Value& value, Run* run)
      : BasicAdapter(ValueView(value, run)), value_(&value), run_(run) {}

  const json::Value& value() const { return *value_; }
  Run& run() const { return *run_; }

 private:
  const json::Value* value_;
  Run* run_;
};

struct MemberAdapter {
  MemberAdapter(const json::Member& member, Run* run)
      : first(member.key), second(member.value, run) {}

  std::string first;
  Adapter second;
};

}  // namespace owl::schema
