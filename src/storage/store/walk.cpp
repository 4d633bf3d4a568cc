#include "storage/store/walk.hpp"

#include <deque>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/request_context.hpp"

namespace owl::store {
namespace {

// A scan holds back reclamation, so children are fetched a few at a time and visited afterwards.
constexpr std::size_t children_per_scan = 128;

struct WalkLevel {
  Status fetch(const Snapshot& snapshot, const Path& parent) {
    const std::string from = *std::exchange(next_name, std::nullopt);
    return snapshot.scan(parent, from, [&](std::string_view name, const VersionHeader& header) {
      if (fetched.size() == children_per_scan) {
        next_name = name;
        return false;
      }
      fetched.emplace_back(name, &header);
      return true;
    });
  }

  std::deque<std::pair<std::string, HeaderRef>> fetched;
  std::optional<std::string> next_name = "";  // Nullopt once all have been fetched.
};

}  // namespace

Status walk(const Snapshot& snapshot, const Path& top, const VisitHeader& visit) {
  Path parent = top;
  for (std::deque<WalkLevel> levels(1); !levels.empty();) {
    WalkLevel& level = levels.back();
    if (level.fetched.empty() && level.next_name) {
      if (RequestContext::current().is_cancelled()) return cancelled();
      if (Status fetched = level.fetch(snapshot, parent); !fetched) return fetched;
    }
    if (level.fetched.empty()) {
      levels.pop_back();
      parent = parent.parent();
      continue;
    }
    const auto [name, header] = std::move(level.fetched.front());
    level.fetched.pop_front();
    Path path = parent.child(name);
    const Result<bool> descends = visit(path, *header);
    if (!descends) return descends.error();
    if (!*descends || !header->has_had_children()) continue;
    parent = std::move(path);
    levels.emplace_back();
  }
  return {};
}

}  // namespace owl::store
