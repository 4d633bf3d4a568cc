#include "engine/history/past_versions.hpp"

#include <algorithm>
#include <utility>

#include "base/request_context.hpp"
#include "storage/journal/change_search.hpp"

namespace owl::history {
namespace {

constexpr std::size_t most_text_bytes_in_memory = 4 << 20;
constexpr std::size_t bytes_per_write = 256 << 10;

// With its node and its header.
std::size_t bytes_of_entry(std::string_view key) {
  return 192 + key.size();
}

std::string entry_key(const store::Path& path) {
  return std::string(store::Path::parent_key(path.key())).append("//").append(path.name());
}

}  // namespace

const PastVersions::Entry* PastVersions::entry_of(const store::Path& path) const {
  const auto found = entries_.empty() ? entries_.end() : entries_.find(entry_key(path));
  return found != entries_.end() ? &found->second : nullptr;
}

PastVersions::Entry& PastVersions::make_entry(const store::Path& path) {
  const auto [place, is_new] = entries_.try_emplace(entry_key(path));
  if (is_new) bytes_ += bytes_of_entry(place->first);
  return place->second;
}

void PastVersions::add_bare(const store::Path& path) {
  make_entry(path) = {bare_};
}

void PastVersions::expect(const store::Path& path, store::Revision source) {
  make_entry(path) = {nullptr, source};
}

Status PastVersions::keep(const store::Path& path, const store::Version& version) {
  Entry& entry = make_entry(path);
  const std::string_view text = version.text();
  bytes_ += version.meta().created_by.size() + version.meta().modified_by.size();
  if (text_bytes_ + text.size() <= most_text_bytes_in_memory) {
    entry.header = &version;
    text_bytes_ += text.size();
    bytes_ += text.size();
    return {};
  }
  entry.header = store::Stub::make(text.size(), version.meta(), version.revision());
  entry.offset = (file_ ? file_->size() : 0) + unwritten_.size();
  unwritten_ += text;
  return unwritten_.size() < bytes_per_write ? Status() : flush();
}

Status PastVersions::flush() {
  if (unwritten_.empty()) return {};
  if (!file_) {
    Result<std::unique_ptr<queries::TempFile>> created = queries::TempFile::create();
    if (!created) return created.error();
    file_ = std::move(*created);
  }
  return file_->append(std::exchange(unwritten_, {}));
}

void PastVersions::erase(const store::Path& path) {
  const std::string own = entry_key(path);
  if (entries_.erase(own) > 0) bytes_ -= bytes_of_entry(own);
  const std::string below = path.key() + '/';
  for (auto at = entries_.lower_bound(below); at != entries_.end() && at->first.starts_with(below);
       at = entries_.erase(at))
    bytes_ -= bytes_of_entry(at->first);
}

bool PastVersions::expects(const store::Path& path, store::Revision source) const {
  const Entry* entry = entry_of(path);
  return entry != nullptr && entry->source == source;
}

std::vector<store::Revision> PastVersions::sources() const {
  std::vector<store::Revision> revisions;
  for (const auto& [key, entry] : entries_) {
    if (!entry.header) revisions.push_back(entry.source);
  }
  journal::make_ascending(revisions);
  return revisions;
}

bool PastVersions::is_complete() const {
  return std::ranges::all_of(entries_,
                             [](const auto& each) { return each.second.header != nullptr; });
}

const store::VersionHeader* PastVersions::find(const store::Path& path) const {
  const Entry* entry = entry_of(path);
  return entry != nullptr ? entry->header.get() : nullptr;
}

PastVersions::Cursor PastVersions::children(const store::Path& parent,
                                            std::string_view from) const {
  std::string prefix = parent.key() + "//";
  Cursor cursor;
  cursor.prefix_size_ = prefix.size();
  cursor.at_ = entries_.lower_bound(std::string(prefix).append(from));
  ++prefix.back();
  cursor.end_ = entries_.lower_bound(prefix);
  return cursor;
}

Result<store::VersionRef> PastVersions::load(const store::Path& path) const {
  const Entry& entry = *entry_of(path);
  if (const store::Version* whole = entry.header->as_version()) return whole;
  if (!may_block()) return would_block();
  std::string text(entry.header->text_size(), '\0');
  if (const Status read = file_->read(entry.offset, text); !read) return read.error();
  return store::Version::make(text, entry.header->meta(), entry.header->revision());
}

}  // namespace owl::history
