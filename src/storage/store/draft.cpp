#include "storage/store/draft.hpp"

#include <algorithm>
#include <ranges>
#include <utility>

#include "base/request_context.hpp"
#include "storage/store/snapshot.hpp"

namespace owl::store {
namespace {

constexpr std::size_t most_changes_searched = 8;
constexpr std::size_t most_reads_searched = 8;
constexpr std::size_t claim_weight_per_step = 192;

}  // namespace

Change* Draft::change_to(std::string_view key) {
  if (changes_.size() > most_changes_searched) {
    const auto found = positions_.find(key);
    return found == positions_.end() ? nullptr : &changes_[found->second];
  }
  for (Change& change : std::views::reverse(changes_)) {
    if (change.path.key() == key) return &change;
  }
  return nullptr;
}

void Draft::add(Change change) {
  changes_.push_back(std::move(change));
  if (changes_.size() <= most_changes_searched) return;
  for (std::size_t i = positions_.empty() ? 0 : changes_.size() - 1; i < changes_.size(); ++i) {
    positions_[changes_[i].path.key()] = i;
  }
}

std::optional<HeaderRef> Draft::own_version(const Path& path) {
  // An erasure drops the changes below it, so a change to the path itself is the latest.
  if (const Change* own = change_to(path.key())) {
    return own->action == Action::erase ? HeaderRef() : HeaderRef(own->version);
  }
  for (std::string_view key = path.key(); !changes_.empty() && !key.empty();) {
    key = Path::parent_key(key);
    if (const Change* above = change_to(key); above && above->action != Action::update) {
      return HeaderRef();
    }
  }
  return std::nullopt;
}

HeaderRef Draft::peek(const Path& path) {
  if (std::optional<HeaderRef> own = own_version(path)) return std::move(*own);
  const index::ReadGuard guard;
  return tree_.find(path, newest);
}

HeaderRef Draft::read(const Path& path) {
  if (std::optional<HeaderRef> own = own_version(path)) return std::move(*own);
  // Each step of a transaction tends to look up the same few documents for its rules.
  for (const Read& recent : reads().last(std::min(reads_.size(), most_reads_searched))) {
    if (recent.path == path) return recent.version;
  }
  const index::ReadGuard guard;
  return reads_.emplace_back(Read{path, tree_.find(path, newest)}).version;
}

std::vector<Draft::Child> Draft::newest_children(const RangeRead& range) const {
  std::vector<Child> found;
  const index::ReadGuard guard;
  const Children* children = tree_.children(range.parent, newest);
  if (children == nullptr) return found;
  children->scan(range.prefix, [&](std::string_view name, const VersionHeader* chain) {
    if (!name.starts_with(range.prefix)) return false;
    if (const VersionHeader* version = Tree::version_at(chain, newest)) {
      found.push_back({std::string(name), version});
    }
    return found.size() < range.limit;
  });
  return found;
}

// If a key has two changes, the result has either both in order or only the later one.
std::vector<const Change*> Draft::changes_starting(const std::string& key) const {
  std::vector<const Change*> found;
  if (changes_.size() > most_changes_searched) {
    for (auto at = positions_.lower_bound(key);
         at != positions_.end() && at->first.starts_with(key); ++at) {
      found.push_back(&changes_[at->second]);
    }
    return found;
  }
  for (const Change& change : changes_) {
    if (change.path.key().starts_with(key)) found.push_back(&change);
  }
  return found;
}

std::vector<Draft::Child> Draft::read_children(const Path& parent, std::string_view prefix,
                                               std::size_t limit) {
  RangeRead& range = range_reads_.emplace_back(RangeRead{parent, std::string(prefix), limit});
  range.children = newest_children(range);
  const std::vector<const Change*> own = changes_starting(parent.child(prefix).key());
  if (own.empty()) return range.children;

  std::map<std::string_view, HeaderRef> merged;
  for (const Child& child : range.children) merged[child.name] = child.version;
  for (const Change* change : own) {
    if (parent.is_parent_of(change->path)) merged[change->path.name()] = change->version;
  }
  std::vector<Child> children;
  for (const auto& [name, version] : merged) {
    if (!version->is_tombstone()) children.push_back({std::string(name), version});
  }
  return children;
}

void Draft::read_subtree(const Path& path) {
  const index::ReadGuard guard;
  subtree_reads_.push_back({path, tree_.last_change_within(path, newest)});
}

void Draft::create(Path path, std::string_view text, std::string_view user) {
  put(std::move(path), nullptr, text, {.created_by = user, .modified_by = user});
}

void Draft::update(Path path, const VersionHeader& current, std::string_view text,
                   std::string_view user) {
  Meta meta = current.meta();
  meta.modified_by = user;
  meta.modified_at = commit_time;
  put(std::move(path), &current, text, meta);
}

void Draft::put(Path path, const VersionHeader* current, std::string_view text, const Meta& meta) {
  bytes_written_ += text.size();
  VersionRef version = Version::make(text, meta);
  if (Change* own = current ? change_to(path.key()) : nullptr) {
    own->version = std::move(version);
  } else {
    add({.action = current ? Action::update : Action::create,
         .path = std::move(path),
         .version = std::move(version),
         .previous = current});
  }
}

void Draft::erase(Path path, std::string_view user) {
  bool created_here = false;
  const auto is_overridden = [&](const Change& change) {
    if (change.path != path) return path.contains(change.path);
    created_here |= change.action == Action::create;
    return change.action != Action::erase;
  };
  const bool may_override = change_to(path.key()) || !changes_starting(path.key() + '/').empty();
  if (may_override && std::erase_if(changes_, is_overridden) > 0) {
    positions_.clear();
    for (Change& kept : std::exchange(changes_, {})) add(std::move(kept));
  }
  if (created_here) return;
  add({Action::erase, std::move(path), Version::make_tombstone({.modified_by = user})});
}

void Draft::annotate(const Path& path, std::string note) {
  change_to(path.key())->note = std::move(note);
}

void Draft::claim(Claim claim) {
  claims_weight_ += claim.weight();
  claims_.push_back(std::move(claim));
}

// The snapshot comes last: while it stands, the table forgets no claim that it cannot see.
bool Draft::claims_stand() const {
  if (!searched_) return true;
  const ClaimTable& table = tree_.claims();
  return table.covers(searched_->revision()) && table.are_untaken(claims_, began_at_) &&
         searched_->check_not_dropped();
}

bool Draft::fetch_copied_texts() {
  const Revision through = tree_.texts().copied_through();
  return through == 0 || std::ranges::none_of(reads_, [&](const Read& read) {
           const bool is_copied = read.version && read.version->revision() <= through &&
                                  change_to(read.path.key()) != nullptr;
           return is_copied &&
                  would_block(tree_.texts().load(read.path, read.version.get(), Use::scan));
         });
}

bool Draft::is_current() const {
  const index::ReadGuard guard;
  const auto stands = [&](const Read& read) {
    return tree_.find(read.path, newest) == read.version;
  };
  const auto range_stands = [&](const RangeRead& range) {
    return std::ranges::equal(newest_children(range), range.children, {}, &Child::version,
                              &Child::version);
  };
  const auto subtree_stands = [&](const SubtreeRead& subtree) {
    return tree_.last_change_within(subtree.path, newest) == subtree.last_change;
  };
  return std::ranges::all_of(reads_, stands) && std::ranges::all_of(range_reads_, range_stands) &&
         std::ranges::all_of(subtree_reads_, subtree_stands);
}

std::size_t Draft::size() const {
  std::size_t steps = reads_.size() + changes_.size() + claims_weight_ / claim_weight_per_step;
  for (const RangeRead& range : range_reads_) steps += 1 + range.children.size();
  return steps;
}

}  // namespace owl::store
