#include "storage/journal/disk/stored_history_index.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include <boost/endian/conversion.hpp>
#include <rocksdb/write_batch.h>

#include "storage/journal/disk/cursor.hpp"
#include "storage/journal/record.hpp"

namespace owl::journal {
namespace {

constexpr std::size_t position_bytes = 12;

constexpr std::size_t keys_per_search_step = 2048;
constexpr std::size_t keys_per_search_step_on_a_loop = 48;
// A pass that finds more keeps the older half, and leaves the rest to another pass.
constexpr std::size_t most_revisions_per_pass = 16384;

// What the keys of all entries of one kind start with.
std::string kind_prefix(EntryKind kind) {
  return std::string(history_index_prefix) + static_cast<char>(kind);
}

// What the keys of one path's entries of one kind start with. The length keeps longer paths out.
std::string entries_prefix(std::string_view path_key, EntryKind kind) {
  std::string key = kind_prefix(kind);
  append_text(key, path_key);
  return key;
}

std::string with_position(std::string key, LogPosition position) {
  std::array<unsigned char, position_bytes> bytes{};
  boost::endian::store_big_u64(bytes.data(), position.revision);
  boost::endian::store_big_u32(bytes.data() + 8, position.index);
  return key.append(bytes.begin(), bytes.end());
}

std::optional<LogPosition> position_in(std::string_view key) {
  if (!key.starts_with(history_index_prefix) || key.size() <= position_bytes) return std::nullopt;
  const auto* bytes =
      reinterpret_cast<const unsigned char*>(key.data()) + key.size() - position_bytes;
  return LogPosition{boost::endian::load_big_u64(bytes), boost::endian::load_big_u32(bytes + 8)};
}

// No range deletion ever covers an entry.
Cursor history_index_cursor(const Database& database) {
  static const rocksdb::Slice first_key(history_index_prefix);
  return Cursor(database, Cursor::RangeDeletions::ignore, nullptr, &first_key);
}

Error unreadable_entry() {
  return damage("an entry of the history index cannot be read");
}

Result<HistoryEntry> entry_at(const Cursor& cursor) {
  const std::optional<LogPosition> position = position_in(cursor.key());
  RecordReader reader(cursor.value());
  const std::uint64_t action = reader.number();
  const auto time = static_cast<Timestamp>(reader.number());
  const std::string_view user = reader.text();
  if (!position || reader.damaged() || action > static_cast<std::uint64_t>(store::Action::erase)) {
    return unreadable_entry();
  }
  return HistoryEntry{*position, static_cast<store::Action>(action), time, std::string(user)};
}

void note_match(ChangeSearch::StoredPass& pass, store::Revision revision) {
  pass.found.push_back(revision);
  if (pass.found.size() < most_revisions_per_pass) return;
  make_ascending(pass.found);
  if (pass.found.size() <= most_revisions_per_pass / 2) return;
  pass.found.resize(most_revisions_per_pass / 2);
  pass.through = pass.found.back();
}

// Takes in one key of a pass, and gives the next key that could matter.
//
// Keys sort by the length of their path first. So the paths below a resource lie in one run for
// each length, and the pass skips from run to run.
Result<std::string> pass_over(std::string_view key, ChangeSearch& search) {
  const PathRange& range = search.ranges[search.stored.range];
  RecordReader reader(key.substr(history_index_prefix.size() + 1));
  const std::string_view path = reader.text();
  if (reader.damaged() || reader.rest().size() != position_bytes) return unreadable_entry();
  std::string next(key.substr(0, key.size() - position_bytes - path.size()));

  if (range.reach != Reach::self) {
    const std::string below = range.key.empty() ? "" : std::string(range.key) + '/';
    if (path.size() >= below.size() && path < below) return next + below;
    if (!path.starts_with(below)) {
      ++next.back();  // On to the next length. The last byte of a number is below 0x80.
      return next;
    }
    const std::size_t slash = path.find('/', below.size());
    if (range.reach == Reach::children && slash != std::string_view::npos)
      return next.append(path.substr(0, slash)) + static_cast<char>('/' + 1);
  }

  store::Revision revision = position_in(key)->revision;
  if (!range.includes(path) || revision > search.stored.through) {
    revision = std::numeric_limits<store::Revision>::max();
  } else if (revision > search.after) {
    note_match(search.stored, revision);
  }
  const LogPosition passed = LogPosition::end_of(std::max(revision, search.after));
  return with_position(next.append(path), passed);
}

// Goes on with the pass for one range. Returns whether it got to the end before `budget` ran out.
Result<bool> pass_over_range(Cursor& cursor, ChangeSearch& search, std::size_t& budget) {
  const PathRange& range = search.ranges[search.stored.range];
  const std::string prefix =
      range.reach == Reach::self ? entries_prefix(range.key, range.kind) : kind_prefix(range.kind);
  std::string& next_key = search.stored.next_key;
  for (cursor.seek(std::max(next_key, prefix)); budget > 0; cursor.skip_to(next_key)) {
    --budget;
    if (const Status moved = cursor.status(); !moved) return moved.error();
    if (!cursor.valid() || !cursor.key().starts_with(prefix)) return true;
    ++RequestContext::current().profile().documents_examined;
    Result<std::string> next = pass_over(cursor.key(), search);
    if (!next) return next.error();
    next_key = std::move(*next);
  }
  return false;
}

}  // namespace

void HistoryIndexBatch::add(const store::Commit& commit) {
  for (std::uint32_t index = 0; index < commit.changes.size(); ++index) {
    const HistoryEntry entry = HistoryEntry::of(commit, index);
    std::string value;
    append_number(value, static_cast<std::uint64_t>(entry.action));
    append_number(value, entry.time);
    append_text(value, entry.user);
    entries_.emplace_back(
        with_position(entries_prefix(commit.changes[index].path.key(), kind_of(entry.action)),
                      entry.position),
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
  const std::string prefix = entries_prefix(query.path.key(), query.kind);
  const std::string from = with_position(prefix, query.from);
  Cursor cursor = history_index_cursor(database);
  if (query.seek == Seek::first_after) {
    cursor.seek(from + '\0');
  } else {
    cursor.seek_before(from);
  }
  if (const Status sought = cursor.status(); !sought) return sought.error();
  if (!cursor.valid() || !cursor.key().starts_with(prefix)) return std::nullopt;
  Result<HistoryEntry> entry = entry_at(cursor);
  if (!entry) return entry.error();
  return std::move(*entry);
}

Result<std::vector<store::Revision>> find_stored_changes(const Database& database,
                                                         ChangeSearch& search,
                                                         store::Revision through) {
  ChangeSearch::StoredPass& pass = search.stored;
  if (pass.through <= search.after) pass = {.through = through};
  std::size_t budget = may_block() ? keys_per_search_step : keys_per_search_step_on_a_loop;
  Cursor cursor = history_index_cursor(database);
  for (; pass.range < search.ranges.size(); ++pass.range, pass.next_key.clear()) {
    const Result<bool> finished = pass_over_range(cursor, search, budget);
    if (!finished) return finished.error();
    if (!*finished && !may_block()) return would_block();
    if (!*finished) return std::vector<store::Revision>();
  }
  std::vector<store::Revision> found = std::move(pass.found);
  std::erase_if(found, [&](store::Revision revision) { return revision <= search.after; });
  make_ascending(found);
  search.after = std::max(search.after, pass.through);
  pass = {};
  return found;
}

Status verify_history_index(const Database& database) {
  Cursor cursor = history_index_cursor(database);
  for (cursor.seek(history_index_prefix); cursor.valid(); cursor.next()) {
    if (const Result<HistoryEntry> entry = entry_at(cursor); !entry) return entry.error();
  }
  return cursor.status();
}

bool HistoryIndexPruner::Filter(int /*level*/, const rocksdb::Slice& key,
                                const rocksdb::Slice& /*value*/, std::string* /*new_value*/,
                                bool* /*changed*/) const {
  const std::optional<LogPosition> position = position_in(key.ToStringView());
  return position && position->revision <= through.load();
}

}  // namespace owl::journal
