#pragma once

#include <atomic>
#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <unordered_map>

#include "base/source.hpp"
#include "engine/streams/change_matcher.hpp"

namespace owl::streams {

// Lets different views share large frames where those come out the same, so that a thousand views
// of a large document do not each hold a copy. It keeps no frames alive by itself.
// Thread safety: any thread may call it.
class FrameCache {
 public:
  // What one user's views may hold of the frames that workers make through one cache.
  static constexpr std::size_t most_unsent_bytes = 128 << 20;

  // The same bytes as `frames_of`. It fails if they would have to be made, and the thread's user
  // is past the limit.
  Result<SharedBytes> frames(std::span<const Event> events, const store::Commit& commit,
                             const View& view);

 private:
  std::mutex mutex_;
  std::unordered_map<std::string, std::weak_ptr<const std::string>> frames_;
  // By user. Frames outlive the cache, so they share their counter with it.
  std::map<std::string, std::shared_ptr<std::atomic<std::size_t>>> unsent_;
};

}  // namespace owl::streams
