#include "engine/queries/scope_walk.hpp"

#include <algorithm>
#include <utility>

namespace owl::queries {
namespace {

bool is_before_slash(char byte) {
  return static_cast<unsigned char>(byte) < '/';
}

// Whether all that lies below `child` comes before a later sibling.
bool subtree_precedes(std::string_view child, std::string_view sibling) {
  return !sibling.starts_with(child) || !is_before_slash(sibling[child.size()]);
}

}  // namespace

ScopeWalk::Level::Level(std::string_view from) : waiting_name(from.substr(0, from.find('/'))) {
  for (std::size_t size = 1; size < waiting_name.size(); ++size) {
    if (is_before_slash(waiting_name[size])) waiting.push_back(size);
  }
  next = waiting_name;
  if (from.size() == waiting_name.size() || waiting_name.empty()) return;
  waiting.push_back(waiting_name.size());
  from_below = from.substr(waiting_name.size() + 1);
  *next += '/';
}

ScopeWalk::ScopeWalk(Scope scope, std::string_view from, Admit admit)
    : scope_(std::move(scope)), admit_(std::move(admit)), parent_(scope_.root) {
  if (scope_.pattern) {
    levels_.emplace_back(from);
  } else {
    levels_.emplace_back("").next = from;
  }
}

Status ScopeWalk::advance(const store::Snapshot& snapshot, Turn& turn, const Visit& visit) {
  while (!done() && !turn.is_over()) {
    if (levels_.back().next) {
      const Result<bool> goes_on = scan_level(snapshot, turn, visit);
      if (!goes_on) return goes_on.error();
      if (!*goes_on) break;
    }
    if (levels_.back().waiting.empty()) {
      levels_.pop_back();
      parent_ = parent_.parent();
    } else {
      enter_next();
    }
    // Each step copies the path, and each scan descends it from the root.
    turn.spend(cost::entry * parent_.depth() + parent_.key().size());
  }
  return {};
}

Result<bool> ScopeWalk::wants_documents() const {
  if (!scope_.pattern) return true;
  if (!scope_.has_collection(parent_)) return false;
  return admit_ ? admit_(parent_) : true;
}

Result<bool> ScopeWalk::scan_level(const store::Snapshot& snapshot, Turn& turn,
                                   const Visit& visit) {
  Level& level = levels_.back();
  if (!level.has_documents) {
    const Result<bool> wanted = wants_documents();
    if (!wanted) return wanted;
    level.has_documents = *wanted;
    if (admit_) turn.check_time();
  }
  const std::optional<CollectionPattern>& pattern = scope_.pattern;
  const auto only = pattern ? pattern->literal_at(parent_.depth() + 1) : std::nullopt;
  const bool may_go_deeper = pattern && pattern->has_collections_below(parent_.depth());
  std::string name;
  if (parent_ != scope_.root) name.append(scope_.root.name_of(parent_)) += '/';
  const std::size_t prefix_size = name.size();

  bool is_paused = false;
  std::optional<std::string> next;
  const auto meet = [&](std::string_view child, const store::VersionHeader& header) {
    if (only && child != *only) return false;
    const bool must_enter = !level.waiting.empty() && subtree_precedes(level.last_waiting(), child);
    if (!must_enter && !turn.is_over() && *level.has_documents) {
      if (prefix_size > 0) name.replace(prefix_size, std::string::npos, child);
      is_paused = !visit(prefix_size > 0 ? name : child, header);
    } else if (!must_enter) {
      is_paused = turn.is_over();
      turn.spend(cost::document);
    }
    if (must_enter || is_paused) {
      next = child;
      return false;
    }
    if (may_go_deeper && snapshot.may_have_children(header)) {
      level.waiting.push_back(child.size());
      level.waiting_name = child;
    }
    return true;
  };
  if (*level.has_documents || may_go_deeper) {
    const std::string_view from = std::max<std::string_view>(*level.next, only.value_or(""));
    if (const Status scanned = snapshot.scan(parent_, from, meet); !scanned) return scanned.error();
  }
  level.next = std::move(next);
  return !is_paused;
}

void ScopeWalk::enter_next() {
  Level& level = levels_.back();
  store::Path child = parent_.child(level.last_waiting());
  const std::string from = std::exchange(level.from_below, {});
  level.waiting.pop_back();
  if (!scope_.may_have_below(child)) return;
  parent_ = std::move(child);
  levels_.emplace_back(from);
}

}  // namespace owl::queries
