#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "base/result.hpp"
#include "storage/store/commit.hpp"

// Commits and versions as bytes. This is a stored format: docs/storage.md describes it, and a
// change to it needs a new format version.

namespace owl::journal {

void append_number(std::string& out, std::uint64_t number);
void append_text(std::string& out, std::string_view text);
// A version's metadata and text, without its revision.
void append_version(std::string& out, const store::Version& version);
// A change that replaces a document's version from no later than `expiring` takes a copy of it
// along, so that it can be undone after that version's own change has been pruned.
void append_commit(std::string& out, const store::Commit& commit, store::Revision expiring = 0);

// Reads back what was appended. Damaged bytes never lead it astray: it turns `damaged`, and
// from then on gives zeros and empty values.
class RecordReader {
 public:
  explicit RecordReader(std::string_view bytes) : rest_(bytes) {}

  bool at_end() const { return rest_.empty(); }
  std::string_view rest() const { return rest_; }
  bool damaged() const { return damaged_; }

  std::uint64_t number();
  std::string_view text();
  store::VersionRef version(store::Revision revision);
  store::CommitRef commit();
  // Passes over the commits up to and including a revision, without decoding them.
  void skip_through(store::Revision revision);

 private:
  store::VersionRef version(store::Revision revision, bool tombstone);
  void skip_version();
  void fail();

  std::string_view rest_;
  bool damaged_ = false;
};

}  // namespace owl::journal
