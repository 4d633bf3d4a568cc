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

Status ScopeWalk::judge_level(Turn& turn) {
  Result<bool> wanted = !scope_.pattern || scope_.has_collection(parent_);
  if (*wanted && scope_.pattern && admit_) {
    wanted = admit_(parent_);
    turn.check_time();
  }
  if (!wanted) return wanted.error();
  levels_.back().has_documents = *wanted;
  return {};
}

bool ScopeWalk::pass_child(std::string_view child, const store::VersionHeader& header, Turn& turn,
                           const Visit& visit) {
  if (turn.is_over()) return false;
  if (!*levels_.back().has_documents) {
    turn.spend(cost::document);
    return true;
  }
  if (parent_.depth() == scope_.root.depth()) return visit(child, header);
  name_.assign(scope_.root.name_of(parent_)).append(1, '/').append(child);
  return visit(name_, header);
}

Result<bool> ScopeWalk::scan_level(const store::Snapshot& snapshot, Turn& turn,
                                   const Visit& visit) {
  Level& level = levels_.back();
  if (const Status judged = level.has_documents ? Status() : judge_level(turn); !judged)
    return judged.error();
  const std::optional<CollectionPattern>& pattern = scope_.pattern;
  const auto only = pattern ? pattern->literal_at(parent_.depth() + 1) : std::nullopt;
  const bool may_go_deeper = pattern && pattern->has_collections_below(parent_.depth());

  bool is_paused = false;
  std::optional<std::string> next;
  const auto meet = [&](std::string_view child, const store::VersionHeader& header) {
    if (only && child != *only) return false;
    const bool must_enter = !level.waiting.empty() && subtree_precedes(level.last_waiting(), child);
    is_paused = !must_enter && !pass_child(child, header, turn, visit);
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
