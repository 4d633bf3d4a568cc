// Commits, as the journal stores them.

#include "storage/journal/record.hpp"

#include <algorithm>
#include <limits>

#include "tests/fuzz/targets.hpp"

namespace owl::fuzz {
namespace {

bool is_same_version(const store::Version& left, const store::Version& right) {
  const store::Meta a = left.meta();
  const store::Meta b = right.meta();
  return left.text() == right.text() && left.revision() == right.revision() &&
         left.is_tombstone() == right.is_tombstone() && a.created_by == b.created_by &&
         a.modified_by == b.modified_by && a.created_at == b.created_at &&
         a.modified_at == b.modified_at;
}

bool is_same_change(const store::Change& read, const store::Change& again) {
  // Only a document's copy is written.
  const bool has_copy = read.previous && read.path.is_document();
  return read.action == again.action && read.path == again.path && read.note == again.note &&
         read.previous_revision == again.previous_revision &&
         is_same_version(*read.version, *again.version) &&
         (has_copy ? again.previous && is_same_version(*read.previous->as_version(),
                                                       *again.previous->as_version())
                   : !again.previous);
}

// The bytes may differ from those that were read, since a number can be padded.
void check_rewriting(const store::Commit& commit) {
  std::string bytes;
  journal::append_commit(bytes, commit, std::numeric_limits<store::Revision>::max());
  journal::RecordReader reader(bytes);
  const store::CommitRef again = reader.commit();
  require(reader.at_end() && !reader.damaged(), "what was written is read to its end");
  require(again->revision == commit.revision && again->time == commit.time &&
              std::ranges::equal(commit.changes, again->changes, is_same_change),
          "a commit reads back as it was written");

  journal::RecordReader cut(std::string_view(bytes).substr(0, bytes.size() - 1));
  cut.commit();
  require(cut.damaged(), "a commit that is cut short is damaged");

  journal::RecordReader skipper(bytes);
  skipper.skip_through(commit.revision);
  require(skipper.at_end() && !skipper.damaged(), "skipping takes the bytes that reading does");
}

}  // namespace

bool fuzz_record(std::string_view input) {
  journal::RecordReader skipper(input);
  skipper.skip_through(std::numeric_limits<store::Revision>::max());
  require(skipper.at_end(), "skipping everything comes to the end");

  for (journal::RecordReader reader(input); !reader.at_end();) {
    const store::CommitRef commit = reader.commit();
    if (reader.damaged()) return false;
    check_rewriting(*commit);
  }
  require(!skipper.damaged(), "what can be read can be skipped");
  return true;
}

}  // namespace owl::fuzz
