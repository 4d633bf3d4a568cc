#include "storage/journal/disk/resource_row.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "storage/journal/disk/database.hpp"

namespace owl::journal {
namespace {

// A whole row starts with its revision, which is never this.
constexpr std::uint64_t apart_mark = 0;

std::string encode_keys(const store::IndexKeys& keys) {
  std::string bytes;
  if (!keys) return bytes;
  for (const std::string& key : *keys) append_text(bytes, key);
  return bytes;
}

}  // namespace

Result<ResourceRow> ResourceRow::decode(const store::Path& path, std::string_view bytes) {
  RecordReader reader(bytes);
  ResourceRow row;
  row.revision_ = reader.number();
  row.is_whole_ = row.revision_ != apart_mark;
  if (row.is_whole_) {
    row.version_ = reader.version();
  } else {
    row.revision_ = reader.number();
    row.version_.meta = reader.meta();
    row.text_size_ = reader.number();
    row.index_keys_ = reader.rest();
    while (!reader.at_end()) reader.text();
  }
  if (!reader.damaged() && reader.at_end() && (row.is_whole_ || path.is_document())) return row;
  return damage(fmt::format("the record of {} cannot be read", path.to_string()));
}

std::string ResourceRow::encode_whole(const store::Version& version) {
  std::string bytes;
  append_number(bytes, version.revision());
  append_version(bytes, {version.meta(), version.text()});
  return bytes;
}

std::string ResourceRow::encode_apart(std::string_view name, const store::Version& version,
                                      std::span<const store::IndexSpec> indexes) {
  std::string bytes;
  append_number(bytes, apart_mark);
  append_number(bytes, version.revision());
  append_meta(bytes, version.meta());
  append_number(bytes, version.text_size());
  for (const store::IndexSpec& index : indexes) {
    append_text(bytes, index.keys_id());
    append_text(bytes, encode_keys(store::index_keys(index, name, version)));
  }
  return bytes;
}

store::HeaderRef ResourceRow::header() const {
  if (is_whole_) return store::Version::make(version_.text, version_.meta, revision_);
  return store::Stub::make(text_size_, version_.meta, revision_);
}

std::optional<store::IndexKeys> ResourceRow::index_keys(std::string_view keys_id) const {
  for (RecordReader fields(index_keys_); !fields.at_end();) {
    const bool is_wanted = fields.text() == keys_id;
    RecordReader reader(fields.text());
    if (!is_wanted) continue;
    if (reader.at_end()) return std::make_optional<store::IndexKeys>();
    std::vector<std::string> keys;
    while (!reader.at_end()) keys.emplace_back(reader.text());
    if (!reader.damaged()) return std::make_optional<store::IndexKeys>(std::move(keys));
  }
  return std::nullopt;
}

bool ResourceRow::has_keys_for_exactly(std::span<const store::IndexSpec> indexes) const {
  RecordReader fields(index_keys_);
  for (const store::IndexSpec& index : indexes) {
    if (fields.text() != index.keys_id()) return false;
    fields.text();
  }
  return fields.at_end();
}

std::string encode_text_row(const store::Version& version) {
  std::string bytes;
  append_number(bytes, version.revision());
  return bytes.append(version.text());
}

store::VersionRef decode_text_row(std::string_view bytes, const store::VersionHeader& header) {
  RecordReader reader(bytes);
  if (reader.number() != header.revision() || reader.rest().size() != header.text_size())
    return nullptr;
  return store::Version::make(reader.rest(), header.meta(), header.revision());
}

std::string_view text_in_row(std::string_view bytes) {
  RecordReader reader(bytes);
  reader.number();
  return reader.rest();
}

Error missing_text(const store::Path& path) {
  return damage(fmt::format("the text of {} is missing", path.to_string()));
}

}  // namespace owl::journal
