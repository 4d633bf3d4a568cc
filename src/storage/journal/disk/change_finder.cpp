#include "storage/journal/disk/change_finder.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "storage/journal/disk/difference.hpp"

namespace owl::journal {

Status ChangeFinder::read_record_of(store::Revision revision) {
  if (revision > record_.previous && revision <= record_.revision) return {};
  record_ = {};
  changes_.clear();
  if (!cursor_) cursor_.emplace(log_.database());
  const Result<LogRecord> record = ChangeLog::seek(*cursor_, revision);
  if (!record) return record.error();
  bytes_read_ += record->commits.size();

  RecordReader reader(record->commits);
  while (!reader.at_end()) {
    const CommitHead head = reader.head();
    for (std::uint64_t count = head.changes; count > 0 && !reader.damaged(); --count) {
      const std::string_view bytes = reader.rest();
      changes_.push_back({{head.revision, reader.change().key}, bytes});
    }
  }
  if (reader.damaged()) return unreadable_record(record->revision);
  std::ranges::sort(changes_, {},
                    [](const Listed& each) { return std::pair(each.id, each.bytes.data()); });
  record_ = *record;
  return {};
}

Result<ChangeView> ChangeFinder::find(store::Revision revision, std::string_view key) {
  if (const Status read = read_record_of(revision); !read) return read.error();
  const auto found = std::ranges::equal_range(changes_, std::pair(revision, key), {}, &Listed::id);
  if (found.empty()) return damage(fmt::format("the log lacks a change of revision {}", revision));
  return RecordReader(found.back().bytes).change();
}

Result<std::string> ChangeFinder::expand(const ChangeView& change) {
  const Result<ChangeView> base = find(change.base->revision, change.key);
  if (!base) return base.error();
  std::optional<std::string> text =
      base->base ? std::nullopt : apply_difference(base->version.text, change.version.text);
  if (text) return std::move(*text);
  return damage(fmt::format("a difference from revision {} cannot be read", change.base->revision));
}

Result<store::VersionRef> ChangeFinder::read(store::Revision revision, std::string_view key) {
  const Result<ChangeView> change = find(revision, key);
  if (!change) return change.error();
  if (!change->base)
    return store::Version::make(change->version.text, change->version.meta, revision);
  if (!bases_) bases_ = std::make_unique<ChangeFinder>(log_);
  const Result<std::string> text = bases_->expand(*change);
  if (!text) return text.error();
  return store::Version::make(*text, change->version.meta, revision);
}

}  // namespace owl::journal
