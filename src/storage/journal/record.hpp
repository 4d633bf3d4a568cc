#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "base/result.hpp"
#include "storage/store/commit.hpp"

// Commits and versions as bytes. This is a stored format: docs/storage.md describes it, and a
// change to it needs a new format version.

namespace owl::journal {

// The format of a data directory that this build writes. It also reads every earlier one.
inline constexpr unsigned data_format = 2;

// A version as it lies in a record. Like the next two, it points into bytes that it does not own.
struct VersionView {
  store::Meta meta;
  std::string_view text;
};

// Says that a change's text is a difference from an earlier, whole version of the same document.
struct Base {
  store::Revision revision = 0;
  std::uint64_t distance = 0;  // In versions of that document.
};

struct ChangeView {
  store::Action action = store::Action::create;
  std::string_view key;
  VersionView version;
  store::Revision previous_revision = 0;
  std::string_view note;
  std::optional<VersionView> copy;  // Of the version that it replaced.
  std::optional<Base> base;

  static ChangeView of(const store::Change& change);
};

struct CommitHead {
  store::Revision revision = 0;
  Timestamp time = 0;
  std::uint64_t changes = 0;
};

// A change that replaces a document's version from no later than `expiring` takes a copy of it
// along, so that it can be undone after that version's own change has been pruned.
bool takes_copy(const store::Change& change, store::Revision expiring);

void append_number(std::string& out, std::uint64_t number);
void append_text(std::string& out, std::string_view text);
void append_meta(std::string& out, const store::Meta& meta);
// A version's metadata and text, without its revision.
void append_version(std::string& out, const VersionView& version);
void append_head(std::string& out, const CommitHead& head);
void append_change(std::string& out, const ChangeView& change);
// With every text whole. It takes a copy only of a version that is in memory for good.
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
  store::Meta meta();
  VersionView version();
  CommitHead head();
  ChangeView change();
  // Gives the whole text of a change that has a base, or nullopt. Without one, a base is damage.
  using Expand = std::function<std::optional<std::string>(const ChangeView& change)>;
  store::CommitRef commit(const Expand& expand = {});
  // Passes over the commits up to and including a revision, without decoding them.
  void skip_through(store::Revision revision);

 private:
  void fail();

  std::string_view rest_;
  bool damaged_ = false;
};

}  // namespace owl::journal
