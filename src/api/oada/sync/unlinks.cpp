#include "api/oada/sync/unlinks.hpp"

#include <algorithm>

#include "api/oada/sync/feed.hpp"

namespace owl::oada::sync {
namespace {

constexpr std::size_t most_links = 100'000;

}  // namespace

const FormerLinks& Unlinks::between(store::Revision revision, store::Revision end) {
  if (read_through_ <= revision || links_.size() >= most_links) {
    std::erase_if(links_, [&](const auto& each) { return each.second.removed_at <= revision; });
  }
  read_through_ = std::max(read_through_, revision);
  while (read_through_ < end && links_.size() < most_links) {
    // A new feed for each stretch, since a feed keeps all that it has read.
    Feed feed(journal_, end);
    const Stretch* stretch = feed.after(read_through_);
    if (stretch == nullptr) throw Interruption{};  // The next try bridges the gap.
    links_.insert(stretch->former_links.begin(), stretch->former_links.end());
    read_through_ = stretch->end;
  }
  return links_;
}

}  // namespace owl::oada::sync
