#include "engine/streams/audience.hpp"

#include <algorithm>
#include <utility>

namespace owl::streams {
namespace {

// Frames of this size are sent as they are, since other views may share them.
constexpr std::size_t too_large_to_join = 16 << 10;

Frames join_frames(std::span<const CommitFrames> commits, std::size_t topic) {
  if (commits.size() == 1) return {commits.front().bytes, commits.front().bytes->size(), topic};
  std::string joined;
  std::size_t largest = 0;
  for (const CommitFrames& commit : commits) {
    joined += *commit.bytes;
    largest = std::max(largest, commit.bytes->size());
  }
  return {share(std::move(joined)), largest, topic};
}

}  // namespace

void Audience::add(WatcherId id, Member member) {
  ++users_[member.user];
  latest_start_ = std::max(latest_start_, member.start);
  if (is_aggregate_) awaiting_rows_.emplace_back(member.start, id);
  members_.emplace(id, std::move(member));
}

void Audience::remove(WatcherId id) {
  const auto removed = members_.extract(id);
  if (!removed) return;
  if (removed.mapped().stop) --interrupted_count_;
  if (--users_[removed.mapped().user] == 0) users_.erase(removed.mapped().user);
}

void Audience::clear() {
  members_.clear();
  users_.clear();
  interrupted_.clear();
  interrupted_count_ = 0;
  awaiting_rows_.clear();
}

std::size_t Audience::count_joinable(std::span<const CommitFrames> commits) const {
  // While the view is behind a newcomer's start or a break, not every commit is for every watcher.
  if (commits.front().revision <= latest_start_ || !interrupted_.empty()) return 1;
  std::size_t count = 0;
  while (count < commits.size() && commits[count].bytes->size() < too_large_to_join) ++count;
  return std::max<std::size_t>(count, 1);
}

void Audience::hand_out(const RowsAt& rows) {
  for (; !awaiting_rows_.empty() && awaiting_rows_.front().first <= rows.revision;
       awaiting_rows_.pop_front()) {
    const auto member = members_.find(awaiting_rows_.front().second);
    if (member != members_.end())
      member->second.subscriber->send({share(""), 0, topic_, rows.rows});
  }
  for (const WatcherId id : interrupted_) {
    const auto member = members_.find(id);
    if (member == members_.end()) continue;
    std::optional<Break>& stop = member->second.stop;
    if (stop && stop->snapshot->revision() == rows.revision) stop->rows = rows.rows;
  }
}

void Audience::send(std::span<const CommitFrames> commits, std::span<const RowsAt> rows) {
  for (const RowsAt& each : rows) hand_out(each);
  while (!commits.empty()) {
    break_off_before(commits.front().revision);
    const std::size_t count = count_joinable(commits);
    const Frames frames = join_frames(commits.first(count), topic_);
    for (const auto& [id, member] : members_) {
      if (member.start < commits.front().revision) member.subscriber->send(frames);
    }
    commits = commits.subspan(count);
  }
  if (!rows.empty()) break_off_before(rows.back().revision + 1);
}

void Audience::interrupt(WatcherId id, const Break& stop) {
  const auto member = members_.find(id);
  if (member == members_.end() || member->second.stop) return;
  member->second.stop = stop;
  interrupted_.push_back(id);
  ++interrupted_count_;
}

void Audience::interrupt_all(const Break& stop) {
  for (const auto& [id, member] : members_) interrupt(id, stop);
}

void Audience::break_off_before(store::Revision revision) {
  std::erase_if(interrupted_, [&](WatcherId id) {
    const auto found = members_.find(id);
    if (found == members_.end() || !found->second.stop) return true;
    const Member& member = found->second;
    if (member.stop->snapshot->revision() >= revision) return false;
    member.subscriber->break_off(*member.stop);
    remove(id);
    return true;
  });
}

void Audience::dismiss(const Error& cause) {
  for (const auto& [id, member] : members_) member.subscriber->dismiss(cause);
  clear();
}

}  // namespace owl::streams
