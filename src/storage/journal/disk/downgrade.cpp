#include "storage/journal/disk/downgrade.hpp"

namespace owl::journal {

// A record may straddle the start of history, and the bases of its earlier commits may be gone.
Result<std::string> Downgrade::commits_of(const LogRecord& record) {
  std::string commits;
  RecordReader reader(record.commits);
  reader.skip_through(contents_.checkpoint.history_start);
  while (!reader.at_end()) {
    const CommitHead head = reader.head();
    append_head(commits, head);
    for (std::uint64_t count = head.changes; count > 0 && !reader.damaged(); --count) {
      ChangeView change = reader.change();
      Result<std::string> text = change.base ? bases_.expand(change) : std::string();
      if (!text) return text;
      if (change.base) change.version.text = *text;
      change.base.reset();
      append_change(commits, change);
    }
  }
  if (reader.damaged()) return unreadable_record(record.revision);
  return commits;
}

bool Downgrade::lacks(std::string_view key) {
  return key >= backfill_prefix && key < history_index_prefix;
}

Result<std::string> Downgrade::value_of(std::string_view key, std::string_view value) {
  if (key == checkpoint_key) return contents_.checkpoint.encode(1);
  if (key.starts_with(history_index_prefix)) return std::string(value);
  const store::Path path = path_of_sort_key(key);
  const Result<ResourceRow> row = ResourceRow::decode(path, value);
  if (!row) return row.error();
  const Result<store::VersionRef> version = texts_.require(path, *row->header());
  if (!version) return version.error();
  return ResourceRow::encode_whole(**version);
}

}  // namespace owl::journal
