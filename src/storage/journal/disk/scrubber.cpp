#include "storage/journal/disk/scrubber.hpp"

#include <algorithm>
#include <chrono>

#include "base/log/log.hpp"
#include "storage/journal/disk/cursor.hpp"

namespace owl::journal {
namespace {

constexpr std::size_t bytes_per_step = 256 << 10;
// A row takes about as long to reach as this many bytes do to read.
constexpr std::size_t bytes_for_each_row = 256;
constexpr std::chrono::seconds scrub_period = std::chrono::hours(24);
constexpr std::chrono::seconds scrub_period_after_failure{10};

}  // namespace

bool Scrubber::is_due() const {
  if (!last_pass_ended_) return true;
  return clock_.instant() >=
         *last_pass_ended_ + (report_.status() ? scrub_period : scrub_period_after_failure);
}

bool Scrubber::step() {
  if (!pass_ && !is_due()) return false;
  if (!pass_) pass_ = Pass{report_.count(), log_.history()};
  const bool is_in_table = pass_->next_key.has_value();
  const Status read = is_in_table ? read_table(*pass_) : read_log(*pass_);
  if (read && (pass_->next_key || pass_->unread_log.after < pass_->unread_log.through)) return true;

  if (read) {
    report_.clear(pass_->failures_before);
    log::info("storage_verified");
  } else {
    report_.note(read.error(), is_in_table ? directory_.resources_path() : directory_.log_path());
  }
  pass_.reset();
  last_pass_ended_ = clock_.instant();
  return false;
}

Status Scrubber::read_table(Pass& pass) const {
  return table_.read([&](const ResourceTable& table) {
    Cursor cursor = Cursor::for_one_pass(table.database(), Cursor::RangeDeletions::ignore);
    std::size_t bytes = 0;
    for (cursor.seek(*pass.next_key); cursor.valid() && bytes < bytes_per_step; cursor.next())
      bytes += bytes_for_each_row + cursor.value().size();
    pass.next_key = cursor.valid() ? std::optional<std::string>(cursor.key()) : std::nullopt;
    return cursor.status();
  });
}

Status Scrubber::read_log(Pass& pass) const {
  Span& unread = pass.unread_log;
  unread.after = std::max(unread.after, log_.history().after);
  std::size_t bytes = 0;
  const Status read = log_.read(unread.after, [&](const ChangeLog& log) {
    return log.scan_records(unread, [&](const LogRecord& record) {
      unread.after = record.revision;
      bytes += bytes_for_each_row + record.commits.size();
      return bytes < bytes_per_step;
    });
  });
  return !read && read.error().code == Errc::gone ? Status() : read;
}

}  // namespace owl::journal
