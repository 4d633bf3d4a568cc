#pragma once

#include <concepts>
#include <cstdint>
#include <optional>
#include <stop_token>
#include <utility>
#include <vector>

namespace owl::index {

enum class Upserted : std::uint8_t { inserted, updated, refused };

// An ordered map that any thread may use. SkipList states the meaning of each operation.
template <class Index, class Key = typename Index::Key, class View = typename Index::KeyView,
          class Value = typename Index::Value>
concept OrderedIndex = requires(Index& index, View key, std::stop_token stop,
                                std::optional<Value> (*check)(View, const Value*),
                                bool (*condition)(const Value&), bool (*visit)(View, Value)) {
  { index.upsert(key, check) } -> std::same_as<Upserted>;
  { index.remove(key) } -> std::same_as<std::optional<Value>>;
  { index.remove_if(key, condition) } -> std::same_as<std::optional<Value>>;
  { index.find(key) } -> std::same_as<std::optional<Value>>;
  { index.scan(key, visit) } -> std::same_as<bool>;
  {
    index.query(stop, key, key)
  } -> std::same_as<std::optional<std::vector<std::pair<Key, Value>>>>;
};

}  // namespace owl::index
