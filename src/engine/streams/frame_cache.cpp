#include "engine/streams/frame_cache.hpp"

#include <utility>

#include <fmt/core.h>

#include "base/request_context.hpp"

namespace owl::streams {
namespace {

// Names all that the frames depend on.
std::string key_of_frames(std::span<const Event> events, const store::Commit& commit,
                          const View& view) {
  const std::string& fields = view.query().text.fields;
  std::string key =
      fmt::format("{} {} {}:{}", commit.revision, view.ids() == Ids::time, fields.size(), fields);
  for (const auto& [path, document] : events) {
    key += fmt::format("u{} {}:{}", document != nullptr ? document->revision() : 0,
                       path->key().size(), path->key());
  }
  return key;
}

// Counts its bytes for as long as it lives.
struct CountedFrames {
  CountedFrames(std::string frames, std::shared_ptr<std::atomic<std::size_t>> unsent)
      : bytes(std::move(frames)), counter(std::move(unsent)) {
    *counter += bytes.size();
  }
  ~CountedFrames() { *counter -= bytes.size(); }
  CountedFrames(const CountedFrames&) = delete;
  CountedFrames& operator=(const CountedFrames&) = delete;

  std::string bytes;
  std::shared_ptr<std::atomic<std::size_t>> counter;
};

}  // namespace

Result<SharedBytes> FrameCache::frames(std::span<const Event> events, const store::Commit& commit,
                                       const View& view) {
  std::string key = key_of_frames(events, commit, view);
  std::unique_lock lock(mutex_);
  std::weak_ptr<const std::string>& cached = frames_[std::move(key)];
  if (SharedBytes found = cached.lock()) return found;
  auto& unsent = unsent_[RequestContext::current().user()];
  if (!unsent) unsent = std::make_shared<std::atomic<std::size_t>>();
  if (may_block() && *unsent >= most_unsent_bytes) {
    return Error{Errc::unavailable,
                 "The user's streams hold too many different unsent events for one write"};
  }
  lock.unlock();
  const auto counted = std::make_shared<CountedFrames>(frames_of(events, commit, view), unsent);
  SharedBytes made(counted, &counted->bytes);
  lock.lock();
  if (SharedBytes found = cached.lock()) return found;  // Another thread made them meanwhile.
  cached = made;
  return made;
}

}  // namespace owl::streams
