#include "engine/aggregates/groups.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

#include <fmt/core.h>

#include "document/json/hash.hpp"

namespace owl::aggregates {
namespace {

// A map's node with its key, and what the allocator and the hash table add.
constexpr std::size_t entry_overhead = 128;
constexpr std::size_t least_allowance = 512;

std::size_t bytes_of_entry(std::string_view key, const Group& group) {
  return entry_overhead + key.size() + sizeof group + group.heap_bytes();
}

Error past_limit(std::string_view what) {
  return {Errc::unprocessable,
          fmt::format("The aggregate {}: narrow it with a filter, or read it in pages with a limit",
                      what)};
}

}  // namespace

std::size_t Groups::KeyHash::operator()(std::string_view key) const {
  return json::hash_text(key);
}

Groups::Groups(Aggregation aggregation, Options options)
    : aggregation_(std::move(aggregation)),
      options_(std::move(options)),
      reader_(aggregation_.fields()) {
  if (!aggregation_.is_grouped()) find_or_make();
}

FieldValues Groups::read(std::string_view name, const store::Version& document) {
  const FieldValues values = reader_.read(store::as_document(name, document));
  key_.clear();
  append_group_key(key_, aggregation_, values);
  return values;
}

// Null if the group is not among the rows that are wanted.
Group* Groups::find_or_make() {
  if (!options_.after.empty() && key_ <= options_.after) return nullptr;
  if (const auto found = index_.find(key_); found != index_.end()) return found->second;
  if (groups_.size() == options_.limit) {
    // The last key only falls from here on, so a group that is dropped never comes back.
    const auto last = std::prev(groups_.end());
    if (key_ > last->first) return nullptr;
    erase(last);
  }
  if (is_tracking_) before_.try_emplace(key_);
  auto& [key, group] = *groups_.try_emplace(key_, aggregation_).first;
  index_.emplace(key, &group);
  bytes_ += bytes_of_entry(key, group);
  return &group;
}

void Groups::erase(Ordered::iterator place) {
  bytes_ -= bytes_of_entry(place->first, place->second);
  index_.erase(place->first);
  groups_.erase(place);
}

template <class Update>
void Groups::update(Group& group, Update apply) {
  if (is_tracking_ && !before_.contains(key_)) before_.emplace(key_, print(group));
  bytes_ -= group.heap_bytes();
  if (group.has_run_out()) --run_out_count_;
  apply();
  bytes_ += group.heap_bytes();
  if (group.has_run_out()) ++run_out_count_;
}

Status Groups::add(std::string_view name, const store::Version& document) {
  const FieldValues values = read(name, document);
  Group* group = find_or_make();
  if (group == nullptr) return {};
  std::size_t allowance = 0;
  if (options_.is_retractable) {
    const std::size_t sharers = size() * std::max<std::size_t>(aggregation_.extremes().size(), 1);
    allowance = std::max(options_.reserve_bytes / sharers, least_allowance);
  }
  update(*group, [&] { group->add(aggregation_, values, allowance, scratch_); });
  // A page may hold one more, which shows that another page follows.
  if (size() > max_groups + (options_.limit ? 1 : 0))
    return past_limit(fmt::format("has over {} groups", max_groups));
  if (bytes_ > max_bytes) return past_limit(fmt::format("needs over {} MiB", max_bytes >> 20));
  return {};
}

void Groups::remove(std::string_view name, const store::Version& document) {
  const FieldValues values = read(name, document);
  const auto found = index_.find(key_);
  if (found == index_.end()) return;
  Group& group = *found->second;
  update(group, [&] { group.remove(aggregation_, values, scratch_); });
  if (group.empty() && aggregation_.is_grouped()) erase(groups_.find(key_));
}

bool Groups::for_each_row(std::string_view from,
                          const std::function<bool(const Row&)>& visit) const {
  return std::all_of(groups_.lower_bound(from), groups_.end(), [&](const auto& entry) {
    return visit({entry.first, entry.second, aggregation_});
  });
}

Groups::Printed Groups::print(const Group& group) const {
  Printed printed;
  group.append_group(printed.group, aggregation_);
  group.append_row(printed.row, aggregation_);
  return printed;
}

void Groups::take_over_from(const Groups& stale) {
  is_tracking_ = true;
  before_ = stale.before_;
  for (const auto& [key, group] : stale.groups_) {
    if (!before_.contains(key)) before_.emplace(key, print(group));
  }
  for (const auto& entry : groups_) before_.try_emplace(entry.first);
}

std::vector<Groups::Change> Groups::take_changes(std::size_t most) {
  std::vector<Change> changes;
  for (; most > 0 && !before_.empty(); --most) {
    auto touched = before_.extract(before_.begin());
    Printed& before = touched.mapped();
    const auto found = index_.find(touched.key());
    Printed now = found != index_.end() ? print(*found->second) : Printed();
    if (now.row == before.row) continue;
    if (now.group == before.group) before.group.clear();
    changes.push_back({std::move(touched.key()), std::move(before.group), std::move(now.row)});
  }
  return changes;
}

}  // namespace owl::aggregates
