#include "engine/streams/frame_cache.hpp"

#include <iterator>
#include <utility>

#include <fmt/core.h>

namespace owl::streams {
namespace {

// Names all that the frames depend on. The documents of one commit's events all existed at that
// commit, so their addresses tell them apart.
std::string key_of_frames(std::span<const Event> events, const store::Commit& commit,
                          const View& view) {
  const std::string& fields = view.query().text.fields;
  std::string key =
      fmt::format("{} {} {}:{}", commit.revision, view.ids() == Ids::time, fields.size(), fields);
  for (const auto& [path, document] : events) {
    if (document != nullptr) {
      fmt::format_to(std::back_inserter(key), "u{}", static_cast<const void*>(document));
    } else {
      fmt::format_to(std::back_inserter(key), "-{}:{}", path->key().size(), path->key());
    }
  }
  return key;
}

}  // namespace

SharedBytes FrameCache::frames(std::span<const Event> events, const store::Commit& commit,
                               const View& view) {
  std::string key = key_of_frames(events, commit, view);
  std::unique_lock lock(mutex_);
  std::weak_ptr<const std::string>& cached = frames_[std::move(key)];
  if (SharedBytes found = cached.lock()) return found;
  lock.unlock();
  SharedBytes made = share(frames_of(events, commit, view));
  lock.lock();
  if (SharedBytes found = cached.lock()) return found;  // Another thread made them meanwhile.
  cached = made;
  return made;
}

}  // namespace owl::streams
