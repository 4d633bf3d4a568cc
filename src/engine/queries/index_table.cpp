#include "engine/queries/index_table.hpp"

#include <utility>

namespace owl::queries {

std::atomic<std::uint32_t>& IndexTable::count_for(std::string_view key) const {
  return count_by_hash_[std::hash<std::string_view>()(key) % count_by_hash_.size()];
}

IndexTable::ListRef IndexTable::find(std::string_view key) const {
  if (!has_had_any_ || count_for(key) == 0) return nullptr;
  const std::scoped_lock lock(mutex_);
  const auto found = lists_.find(key);
  return found == lists_.end() ? nullptr : found->second;
}

void IndexTable::assign(const std::string& key, IndexList list) {
  const std::scoped_lock lock(mutex_);
  if (list.empty()) {
    if (lists_.erase(key) > 0) --count_for(key);
    return;
  }
  has_had_any_ = true;
  auto shared = std::make_shared<const IndexList>(std::move(list));
  if (lists_.insert_or_assign(key, std::move(shared)).second) ++count_for(key);
}

std::vector<std::string> IndexTable::keys_within(const store::Path& path, std::size_t limit) const {
  std::vector<std::string> keys;
  const std::scoped_lock lock(mutex_);
  if (lists_.empty()) return keys;
  if (lists_.contains(path.key())) keys.push_back(path.key());
  const std::string prefix = path.key() + '/';
  for (auto below = lists_.lower_bound(prefix);
       below != lists_.end() && below->first.starts_with(prefix) && keys.size() < limit; ++below) {
    keys.push_back(below->first);
  }
  return keys;
}

// A few at a time, so that the lock is never held for long.
void IndexTable::drop_within(const store::Path& path) {
  constexpr std::size_t at_a_time = 64;
  for (std::vector<std::string> keys; !(keys = keys_within(path, at_a_time)).empty();) {
    for (const std::string& key : keys) assign(key, {});
  }
}

}  // namespace owl::queries
