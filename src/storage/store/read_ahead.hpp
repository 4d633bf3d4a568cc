#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string_view>
#include <utility>
#include <vector>

#include "storage/store/snapshot.hpp"

namespace owl::store {

// Loads the texts of one scan. At a miss it also reads those that come next, in one pass over the
// disk, and keeps them until the scan gets there. It reads further ahead the longer the scan lasts.
// Thread safety: one thread at a time.
class ReadAhead {
 public:
  // Takes one of the scan's next documents, and returns whether it wants another.
  using Offer = std::function<bool(std::string_view name, const VersionHeader& header)>;
  // Offers the documents in the order of the scan, starting with the one that was asked for.
  using Upcoming = std::function<void(const Offer& offer)>;

  explicit ReadAhead(std::shared_ptr<const Snapshot> snapshot) : snapshot_(std::move(snapshot)) {}

  // For a scan of a collection in order of name. The caller holds a ReadGuard, and the result lasts
  // until that ends or this is called again. It fails as Snapshot::load does.
  Result<const Version*> load(const Path& collection, std::string_view name,
                              const VersionHeader& header);
  // For a scan in any order.
  Result<const Version*> load(const Path& collection, std::string_view name,
                              const VersionHeader& header, const Upcoming& upcoming);

  // How often it has gone to the disk.
  std::size_t reads() const { return reads_; }

 private:
  const Version* find_in_memory(const VersionHeader& header);
  Result<const Version*> read(const Path& collection, std::string_view name,
                              const VersionHeader& header, const Upcoming& upcoming);

  std::shared_ptr<const Snapshot> snapshot_;
  std::vector<std::pair<HeaderRef, VersionRef>> ahead_;  // The next is at the back.
  std::size_t window_bytes_ = 16 << 10;
  std::size_t reads_ = 0;
};

}  // namespace owl::store
