#include "storage/journal/disk/stored_history_index.hpp"

#include <algorithm>
#include <array>

#include <boost/endian/conversion.hpp>
#include <rocksdb/write_batch.h>

#include "storage/journal/disk/cursor.hpp"
#include "storage/journal/record.hpp"

namespace owl::journal {
namespace {

constexpr std::size_t place_bytes = 12;

// What the keys of one trail of one path start with. The length keeps longer paths out.
std::string trail_key(const store::Path& path, EntryKind trail) {
  std::string key(history_index_prefix);
  key += static_cast<char>(trail);
  append_text(key, path.key());
  return key;
}

std::string with_place(std::string key, LogPosition place) {
  std::array<unsigned char, place_bytes> bytes{};
  boost::endian::store_big_u64(bytes.data(), place.revision);
  boost::endian::store_big_u32(bytes.data() + 8, place.index);
  return key.append(bytes.begin(), bytes.end());
}

std::optional<LogPosition> place_in(std::string_view key) {
  if (!key.starts_with(history_index_prefix) || key.size() <= place_bytes) return std::nullopt;
  const auto* bytes = reinterpret_cast<const unsigned char*>(key.data()) + key.size() - place_bytes;
  return LogPosition{boost::endian::load_big_u64(bytes), boost::endian::load_big_u32(bytes + 8)};
}

// No range deletion ever covers a mark.
Cursor history_index_cursor(const Database& database) {
  return Cursor(database, Cursor::RangeDeletions::ignore);
}

Result<HistoryEntry> entry_at(const Cursor& cursor) {
  const std::optional<LogPosition> place = place_in(cursor.key());
  RecordReader reader(cursor.value());
  const std::uint64_t action = reader.number();
  const auto time = static_cast<Timestamp>(reader.number());
  const std::string_view user = reader.text();
  if (!place || reader.damaged() || action > static_cast<std::uint64_t>(store::Action::erase)) {
    return damage("an entry of the history index cannot be read");
  }
  return HistoryEntry{*place, static_cast<store::Action>(action), time, std::string(user)};
}

}  // namespace

void HistoryIndexBatch::add(const store::Commit& commit) {
  for (std::uint32_t index = 0; index < commit.changes.size(); ++index) {
    const HistoryEntry mark = HistoryEntry::of(commit, index);
    std::string value;
    append_number(value, static_cast<std::uint64_t>(mark.action));
    append_number(value, mark.time);
    append_text(value, mark.user);
    entries_.emplace_back(
        with_place(trail_key(commit.changes[index].path, kind_of(mark.action)), mark.place),
        std::move(value));
  }
}

Status HistoryIndexBatch::write_to(rocksdb::WriteBatch& batch) {
  // A memtable takes keys in order several times faster.
  std::ranges::sort(entries_);
  for (const auto& [key, value] : entries_) {
    if (Status put = checked(batch.Put(key, value)); !put) return put;
  }
  return {};
}

Result<std::optional<HistoryEntry>> find_stored_entry(const Database& database,
                                                      const HistoryQuery& query) {
  const std::string trail = trail_key(query.path, query.trail);
  const std::string from = with_place(trail, query.from);
  Cursor cursor = history_index_cursor(database);
  if (query.seek == Seek::first_after) {
    cursor.seek(from + '\0');
  } else {
    cursor.seek_before(from);
  }
  if (const Status sought = cursor.status(); !sought) return sought.error();
  if (!cursor.valid() || !cursor.key().starts_with(trail)) return std::nullopt;
  Result<HistoryEntry> mark = entry_at(cursor);
  if (!mark) return mark.error();
  return std::move(*mark);
}

Status verify_history_index(const Database& database) {
  Cursor cursor = history_index_cursor(database);
  for (cursor.seek(history_index_prefix); cursor.valid(); cursor.next()) {
    if (const Result<HistoryEntry> mark = entry_at(cursor); !mark) return mark.error();
  }
  return cursor.status();
}

bool HistoryIndexPruner::Filter(int /*level*/, const rocksdb::Slice& key,
                                const rocksdb::Slice& /*value*/, std::string* /*new_value*/,
                                bool* /*changed*/) const {
  const std::optional<LogPosition> place = place_in(key.ToStringView());
  return place && place->revision <= through.load();
}

}  // namespace owl::journal
