#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

#include "engine/queries/index.hpp"

namespace owl::queries {

// Lists of indexes, by the key of a path. Looking up a path that has none seldom takes the lock.
// Thread safety: any thread may call any method.
class IndexTable {
 public:
  using ListRef = std::shared_ptr<const IndexList>;

  // Null if the path has no index.
  ListRef find(std::string_view key) const;
  void assign(const std::string& key, IndexList list);
  // The keys at or below a path that have indexes, up to `limit`.
  std::vector<std::string> keys_within(const store::Path& path, std::size_t limit) const;
  void drop_within(const store::Path& path);

 private:
  std::atomic<std::uint32_t>& count_for(std::string_view key) const;

  std::atomic<bool> has_had_any_ = false;
  // How many keys have each hash.
  mutable std::array<std::atomic<std::uint32_t>, 1024> count_by_hash_{};
  mutable std::mutex mutex_;
  std::map<std::string, ListRef, std::less<>> lists_;
};

}  // namespace owl::queries
