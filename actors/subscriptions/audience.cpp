#include "actors/subscriptions/audience.hpp"

#include <algorithm>

#include <caf/send.hpp>

#include "base/log/log.hpp"

namespace owl::actors {

void Audience::add(const Watcher& watcher) {
  push();
  watchers_.emplace(watcher->id(), watcher);
  ++meter_.watchers;
}

void Audience::remove(const Watcher& watcher) {
  meter_.watchers -= watchers_.erase(watcher->id());
}

void Audience::buffer(std::string_view frames) {
  buffer_ += frames;
  largest_commit_ = std::max(largest_commit_, frames.size());
}

void Audience::push() {
  if (buffer_.empty()) return;
  broadcast({share(std::exchange(buffer_, {})), std::exchange(largest_commit_, 0), topic_});
}

void Audience::push(const SharedBytes& frames) {
  push();
  broadcast({frames, frames->size(), topic_});
}

template <class Message>
void Audience::release(const Message& farewell) {
  push();
  for (const auto& [id, watcher] : watchers_) caf::anon_send(watcher, farewell);
  meter_.watchers -= watchers_.size();
  watchers_.clear();
}

void Audience::dismiss(const Error& cause) {
  log::warn("live query ended", {{"path", meter_.path}, {"cause", cause.message}});
  release(Dismiss{});
}

void Audience::break_off(const streams::Break& stop) {
  release(stop);
}

void Audience::broadcast(const streams::Frames& frames) {
  meter_.bytes_pushed += frames.bytes->size() * watchers_.size();
  for (const auto& [id, watcher] : watchers_) caf::anon_send(watcher, frames);
}

}  // namespace owl::actors
