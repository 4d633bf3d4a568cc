#pragma once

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
  // The same bytes as `frames_of`.
  SharedBytes frames(std::span<const Event> events, const store::Commit& commit, const View& view);

 private:
  std::mutex mutex_;
  std::unordered_map<std::string, std::weak_ptr<const std::string>> frames_;
};

}  // namespace owl::streams
