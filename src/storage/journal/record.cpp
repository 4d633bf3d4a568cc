#include "storage/journal/record.hpp"

#include <memory>

namespace owl::journal {
namespace {

// Added to a change's action when the revision that it replaced follows.
constexpr std::uint64_t has_previous = 4;
// Added when a note follows.
constexpr std::uint64_t has_note = 8;
// Added when the version that it replaced follows.
constexpr std::uint64_t has_copy = 16;

constexpr std::size_t large_commit_bytes = 64 << 10;
// About the most that a version or a change takes, besides its strings.
constexpr std::size_t bytes_of_numbers = 20;

bool takes_copy(const store::Change& change, store::Revision expiring) {
  return change.previous && change.previous_revision <= expiring && change.path.is_document();
}

std::size_t estimate_size(const store::Version& version) {
  const store::Meta meta = version.meta();
  return bytes_of_numbers + meta.created_by.size() + meta.modified_by.size() +
         version.text().size();
}

// Growing by steps would touch three times the memory, while every other writer waits.
void reserve_for(std::string& out, const store::Commit& commit, store::Revision expiring) {
  std::size_t size = out.size() + bytes_of_numbers;
  for (const store::Change& change : commit.changes) {
    size += bytes_of_numbers + change.note.size() + change.path.key().size() +
            estimate_size(*change.version);
    if (takes_copy(change, expiring)) size += estimate_size(*change.previous);
  }
  out.reserve(size);
}

}  // namespace

// LEB128: seven bits a byte, the lowest first, and the top bit set on all but the last.
void append_number(std::string& out, std::uint64_t number) {
  for (; number >= 0x80; number >>= 7) out += static_cast<char>(number | 0x80);
  out += static_cast<char>(number);
}

void append_text(std::string& out, std::string_view text) {
  append_number(out, text.size());
  out += text;
}

void append_version(std::string& out, const store::Version& version) {
  const store::Meta meta = version.meta();
  append_number(out, meta.created_at);
  append_number(out, meta.modified_at);
  append_text(out, meta.created_by);
  append_text(out, meta.modified_by);
  append_text(out, version.text());
}

void append_commit(std::string& out, const store::Commit& commit, store::Revision expiring) {
  if (commit.weight() > large_commit_bytes) reserve_for(out, commit, expiring);
  append_number(out, commit.revision);
  append_number(out, commit.time);
  append_number(out, commit.changes.size());
  for (const store::Change& change : commit.changes) {
    const bool copies = takes_copy(change, expiring);
    append_number(out, static_cast<std::uint64_t>(change.action) | (copies ? has_copy : 0) |
                           (change.previous_revision == 0 ? 0 : has_previous) |
                           (change.note.empty() ? 0 : has_note));
    if (change.previous_revision != 0) append_number(out, change.previous_revision);
    if (!change.note.empty()) append_text(out, change.note);
    if (copies) append_version(out, *change.previous);
    append_text(out, change.path.key());
    append_version(out, *change.version);
  }
}

void RecordReader::fail() {
  damaged_ = true;
  rest_ = {};
}

std::uint64_t RecordReader::number() {
  std::uint64_t number = 0;
  for (int shift = 0; shift < 64 && !rest_.empty(); shift += 7) {
    const auto byte = static_cast<unsigned char>(rest_.front());
    rest_.remove_prefix(1);
    number |= std::uint64_t{byte & 0x7FU} << shift;
    if (byte < 0x80) return number;
  }
  fail();
  return 0;
}

std::string_view RecordReader::text() {
  const std::uint64_t size = number();
  if (size > rest_.size()) fail();
  const std::string_view text = rest_.substr(0, size);
  rest_.remove_prefix(text.size());
  return text;
}

store::VersionRef RecordReader::version(store::Revision revision) {
  return version(revision, false);
}

store::VersionRef RecordReader::version(store::Revision revision, bool tombstone) {
  store::Meta meta;
  meta.created_at = static_cast<Timestamp>(number());
  meta.modified_at = static_cast<Timestamp>(number());
  meta.created_by = text();
  meta.modified_by = text();
  const std::string_view json = text();
  return tombstone ? store::Version::make_tombstone(meta, revision)
                   : store::Version::make(json, meta, revision);
}

store::CommitRef RecordReader::commit() {
  auto commit = std::make_shared<store::Commit>();
  commit->revision = number();
  commit->time = static_cast<Timestamp>(number());
  for (std::uint64_t count = number(); count > 0 && !damaged_; --count) {
    const std::uint64_t marked_code = number();
    const std::uint64_t code = marked_code & ~(has_previous | has_note | has_copy);
    const store::Revision previous = (marked_code & has_previous) != 0 ? number() : 0;
    const std::string_view note = (marked_code & has_note) != 0 ? text() : "";
    store::VersionRef copy = (marked_code & has_copy) != 0 ? version(previous) : nullptr;
    const std::string_view key = text();
    if (code > static_cast<std::uint64_t>(store::Action::erase) || key.empty()) fail();
    const auto action = static_cast<store::Action>(damaged_ ? 0 : code);
    commit->changes.push_back({action, store::Path::from_key(std::string(key)),
                               version(commit->revision, action == store::Action::erase), previous,
                               std::move(copy), std::string(note)});
  }
  commit->cache_weight();
  return commit;
}

void RecordReader::skip_version() {
  number();  // The two times, the two users and the text.
  number();
  text();
  text();
  text();
}

void RecordReader::skip_through(store::Revision revision) {
  while (!at_end() && RecordReader(rest_).number() <= revision) {
    number();  // Revision.
    number();  // Time.
    for (std::uint64_t count = number(); count > 0 && !damaged_; --count) {
      const std::uint64_t marked_code = number();
      if ((marked_code & has_previous) != 0) number();
      if ((marked_code & has_note) != 0) text();
      if ((marked_code & has_copy) != 0) skip_version();
      text();  // Key.
      skip_version();
    }
  }
}

}  // namespace owl::journal
