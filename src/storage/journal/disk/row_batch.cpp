#include "storage/journal/disk/row_batch.hpp"

#include "storage/store/text_cache.hpp"

namespace owl::journal {
namespace {

// Range tombstones slow every later scan, so they are kept for large subtrees.
constexpr int most_single_deletes = 64;

bool stays_whole(const store::Path& path, const store::VersionHeader& version) {
  return store::TextCache::stays_in_memory(path, version.text_size());
}

}  // namespace

RowBatch::RowBatch(const Database& database, rocksdb::WriteBatch& batch,
                   store::ReadDeclaredIndexes read_declared)
    : database_(database),
      erased_(database, Cursor::RangeDeletions::ignore),
      batch_(batch),
      catalog_(database, read_declared) {
  erased_.seek({});
}

// A parent comes first, so its old children are erased before its new ones are put.
Status RowBatch::apply(const std::string& key, const Overlay::Entry& entry) {
  Status status = entry.was_erased ? erase_below(key) : Status();
  if (!status) return status;
  if (!entry.version) return erase(key);

  const store::Path path = path_of_sort_key(key);
  const store::Version& version = *entry.version->as_version();
  if (const std::optional<store::Path> stale = reindexed_by(path, version))
    status = checked(batch_.Put(std::string(backfill_prefix) + sort_key(*stale), ""));
  if (!status) return status;
  if (path.is_collection()) {
    catalog_.note(key, version);
  } else if (stays_whole(path, version)) {
    status = checked(batch_.Delete(text_key(key)));
  } else {
    texts_.emplace_back(text_key(key), &version);
  }
  return status ? put_row(key, path, version) : status;
}

Status RowBatch::refresh(const std::string& key, std::string_view value) {
  bytes_read_ += key.size() + value.size();
  const store::Path path = path_of_sort_key(key);
  const Result<ResourceRow> row = ResourceRow::decode(path, value);
  if (!row) return row.error();
  const store::HeaderRef header = row->header();
  if (row->is_whole()) return stays_whole(path, *header) ? Status() : apply(key, {header});

  const auto indexes = indexes_of_parent(key);
  if (!indexes) return indexes.error();
  if (row->has_keys_for_exactly(*indexes)) return {};
  rocksdb::PinnableSlice text;
  const Result<bool> found = database_.get(text_key(key), text);
  if (!found) return found.error();
  const store::VersionRef version = decode_text_row(text.ToStringView(), *header);
  if (!version) return missing_text(path);
  bytes_read_ += version->text_size();
  return put_row(key, path, *version);
}

Status RowBatch::finish() {
  for (const auto& [key, version] : texts_) {
    if (Status put = checked(batch_.Put(key, encode_text_row(*version))); !put) return put;
  }
  return {};
}

Status RowBatch::put_row(const std::string& key, const store::Path& path,
                         const store::Version& version) {
  if (stays_whole(path, version))
    return checked(batch_.Put(key, ResourceRow::encode_whole(version)));
  const auto indexes = indexes_of_parent(key);
  if (!indexes) return indexes.error();
  return checked(batch_.Put(key, ResourceRow::encode_apart(path.name(), version, *indexes)));
}

Result<std::span<const store::IndexSpec>> RowBatch::indexes_of_parent(std::string_view key) {
  return catalog_.indexes_at(key.substr(0, key.rfind('\0')));
}

Status RowBatch::erase(std::string_view key) {
  const Status erased = checked(batch_.Delete(key));
  return erased ? checked(batch_.Delete(text_key(key))) : erased;
}

// The cursor only moves forward, so it crosses each run of old tombstones once. A row may be
// deleted twice.
Status RowBatch::erase_below(const std::string& key) {
  const Descendants below(key);
  const auto is_before = [&](std::string_view end) {
    return erased_.valid() && erased_.key() < end;
  };
  if (is_before(below.from)) erased_.seek(below.from);
  for (int count = 0; is_before(below.to); ++count, erased_.next()) {
    if (count == most_single_deletes) {
      const Status erased = checked(batch_.DeleteRange(erased_.key(), below.to));
      return erased ? checked(batch_.DeleteRange(text_key(erased_.key()), text_key(below.to)))
                    : erased;
    }
    if (Status erased = erase(erased_.key()); !erased) return erased;
  }
  return erased_.status();
}

}  // namespace owl::journal
