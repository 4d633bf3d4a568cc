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
// Added when a base follows.
constexpr std::uint64_t has_base = 32;

constexpr std::size_t large_commit_bytes = 64 << 10;
// About the most that a version or a change takes, besides its strings.
constexpr std::size_t bytes_of_numbers = 20;

std::size_t estimate_size(const store::VersionHeader& version) {
  const store::Meta meta = version.meta();
  return bytes_of_numbers + meta.created_by.size() + meta.modified_by.size() + version.text_size();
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

ChangeView ChangeView::of(const store::Change& change) {
  return {change.action,
          change.path.key(),
          {change.version->meta(), change.version->text()},
          change.previous_revision,
          change.note};
}

bool takes_copy(const store::Change& change, store::Revision expiring) {
  return change.previous && change.previous_revision <= expiring && change.path.is_document();
}

// LEB128: seven bits a byte, the lowest first, and the top bit set on all but the last.
void append_number(std::string& out, std::uint64_t number) {
  for (; number >= 0x80; number >>= 7) out += static_cast<char>(number | 0x80);
  out += static_cast<char>(number);
}

void append_text(std::string& out, std::string_view text) {
  append_number(out, text.size());
  out += text;
}

void append_meta(std::string& out, const store::Meta& meta) {
  append_number(out, meta.created_at);
  append_number(out, meta.modified_at);
  append_text(out, meta.created_by);
  append_text(out, meta.modified_by);
}

void append_version(std::string& out, const VersionView& version) {
  append_meta(out, version.meta);
  append_text(out, version.text);
}

void append_head(std::string& out, const CommitHead& head) {
  append_number(out, head.revision);
  append_number(out, head.time);
  append_number(out, head.changes);
}

void append_change(std::string& out, const ChangeView& change) {
  append_number(out, static_cast<std::uint64_t>(change.action) |
                         (change.previous_revision == 0 ? 0 : has_previous) |
                         (change.note.empty() ? 0 : has_note) | (change.copy ? has_copy : 0) |
                         (change.base ? has_base : 0));
  if (change.previous_revision != 0) append_number(out, change.previous_revision);
  if (!change.note.empty()) append_text(out, change.note);
  if (change.copy) append_version(out, *change.copy);
  if (change.base) {
    append_number(out, change.base->revision);
    append_number(out, change.base->distance);
  }
  append_text(out, change.key);
  append_version(out, change.version);
}

void append_commit(std::string& out, const store::Commit& commit, store::Revision expiring) {
  if (commit.weight() > large_commit_bytes) reserve_for(out, commit, expiring);
  append_head(out, {commit.revision, commit.time, commit.changes.size()});
  for (const store::Change& change : commit.changes) {
    ChangeView view = ChangeView::of(change);
    if (const auto* copy = takes_copy(change, expiring) ? change.previous->as_version() : nullptr)
      view.copy = {copy->meta(), copy->text()};
    append_change(out, view);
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

store::Meta RecordReader::meta() {
  store::Meta meta;
  meta.created_at = static_cast<Timestamp>(number());
  meta.modified_at = static_cast<Timestamp>(number());
  meta.created_by = text();
  meta.modified_by = text();
  return meta;
}

VersionView RecordReader::version() {
  return {meta(), text()};
}

CommitHead RecordReader::head() {
  return {number(), static_cast<Timestamp>(number()), number()};
}

ChangeView RecordReader::change() {
  ChangeView change;
  const std::uint64_t marked_code = number();
  const std::uint64_t code = marked_code & ~(has_previous | has_note | has_copy | has_base);
  if ((marked_code & has_previous) != 0) change.previous_revision = number();
  if ((marked_code & has_note) != 0) change.note = text();
  if ((marked_code & has_copy) != 0) change.copy = version();
  if ((marked_code & has_base) != 0) change.base = {number(), number()};
  change.key = text();
  if (code > static_cast<std::uint64_t>(store::Action::erase) || change.key.empty()) fail();
  change.action = static_cast<store::Action>(damaged_ ? 0 : code);
  change.version = version();
  return change;
}

store::CommitRef RecordReader::commit(const Expand& expand) {
  auto commit = std::make_shared<store::Commit>();
  const auto [revision, time, changes] = head();
  commit->revision = revision;
  commit->time = time;
  for (std::uint64_t count = changes; count > 0 && !damaged_; --count) {
    const ChangeView view = change();
    std::optional<std::string> expanded = view.base && expand ? expand(view) : std::nullopt;
    if (view.base && !expanded) fail();
    const auto& [meta, text] = view.version;
    commit->changes.push_back(
        {view.action, store::Path::from_key(std::string(view.key)),
         view.action == store::Action::erase
             ? store::Version::make_tombstone(meta, revision)
             : store::Version::make(expanded ? *expanded : text, meta, revision),
         view.previous_revision,
         view.copy ? store::Version::make(view.copy->text, view.copy->meta, view.previous_revision)
                   : nullptr,
         std::string(view.note)});
  }
  commit->cache_weight();
  return commit;
}

void RecordReader::skip_through(store::Revision revision) {
  while (!at_end() && RecordReader(rest_).number() <= revision) {
    for (std::uint64_t count = head().changes; count > 0 && !damaged_; --count) change();
  }
}

}  // namespace owl::journal
