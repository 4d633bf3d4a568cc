#include "storage/journal/disk/stored_texts.hpp"

#include <algorithm>
#include <tuple>

#include "storage/journal/disk/change_finder.hpp"
#include "storage/journal/disk/text_cursor.hpp"

namespace owl::journal {

Result<store::VersionRef> StoredTexts::read(const store::Path& path,
                                            const store::VersionHeader& header) const {
  Result<store::VersionRef> version = nullptr;
  if (header.revision() > parts_.write_behind.reached()) {
    const Status read = parts_.log.read(header.revision() - 1, [&](const ChangeLog& log) -> Status {
      version = ChangeFinder(log).read(header.revision(), path.key());
      return version ? Status() : version.error();
    });
    if (read) return version;
    // If it has been pruned, the table has caught up meanwhile.
    if (read.error().code != Errc::gone)
      return unreadable(read.error(), parts_.directory.log_path());
  }
  version =
      parts_.table.read([&](const ResourceTable& table) { return table.read_text(path, header); });
  if (version && *version) return version;
  if (version && parts_.store.find(path).version != &header) return store::version_gone();
  return unreadable(version ? missing_text(path) : version.error(),
                    parts_.directory.resources_path());
}

Error StoredTexts::unreadable(const Error& error, const std::filesystem::path& database) const {
  return {Errc::unavailable,
          "A document cannot be read, because " + parts_.report.note(error, database)};
}

std::vector<store::VersionRef> StoredTexts::read_ahead(
    std::span<const store::Located> documents) const {
  std::vector<store::VersionRef> versions(documents.size());
  const store::Revision reached = parts_.write_behind.reached();
  const bool ascend = std::ranges::is_sorted(documents, {}, &store::Located::path);
  std::ignore = parts_.table.read([&](const ResourceTable& table) -> Status {
    TextCursor texts(table.database());
    for (std::size_t i = 0; i < documents.size(); ++i) {
      const auto& [path, header] = documents[i];
      if (header->revision() > reached) continue;
      // A seek visits every level, where a lookup has their filters to go by.
      auto version = ascend ? texts.read(path, *header) : table.read_text(path, *header);
      if (!version) return version.error();
      versions[i] = std::move(*version);
    }
    return {};
  });
  std::ignore = parts_.log.read(reached, [&](const ChangeLog& log) -> Status {
    ChangeFinder changes(log);
    for (std::size_t i = 0; i < documents.size(); ++i) {
      const auto& [path, header] = documents[i];
      if (header->revision() <= reached) continue;
      Result<store::VersionRef> version = changes.read(header->revision(), path.key());
      if (!version) return version.error();
      versions[i] = std::move(*version);
    }
    return {};
  });
  return versions;
}

std::vector<std::optional<store::IndexKeys>> StoredTexts::read_index_keys(
    std::span<const store::Located> documents, std::string_view keys_id) const {
  std::vector<std::optional<store::IndexKeys>> keys(documents.size());
  std::ignore = parts_.table.read([&](const ResourceTable& table) -> Status {
    const rocksdb::Slice past_resources(backfill_prefix);
    Cursor rows(table.database(), Cursor::RangeDeletions::ignore, &past_resources);
    for (std::size_t i = 0; i < documents.size() && rows.status(); ++i) {
      const auto& [path, header] = documents[i];
      const std::string key = sort_key(path);
      rows.skip_to(key);
      if (!rows.valid() || rows.key() != key) continue;
      const Result<ResourceRow> row = ResourceRow::decode(path, rows.value());
      if (row && row->revision() == header->revision()) keys[i] = row->index_keys(keys_id);
    }
    return {};
  });
  return keys;
}

}  // namespace owl::journal
