#pragma once

#include "storage/cluster/etcd.hpp"
#include "storage/store/commit.hpp"

namespace owl::cluster {

// Where the log ends.
struct Head {
  static Head parse(const KeyValue* pair);
  std::string text() const;

  store::Revision revision = 0;
  std::uint64_t term = 0;

  friend bool operator==(const Head&, const Head&) = default;
};

// One batch, and the revision that it follows.
struct Entry {
  store::Revision previous = 0;
  store::Batch commits;
};

// Commits as bytes, and back. Nullopt if they are damaged.
std::string encode(const store::Batch& commits);
std::optional<store::Batch> decode(std::string_view bytes);

// The log in etcd. A batch is one entry; what does not fit in that goes ahead of it in parts, which
// mean nothing until the entry is there. Thread safety: that of its Etcd.
class SharedLog {
 public:
  explicit SharedLog(Etcd& etcd) : etcd_(etcd) {}

  // Commits a batch only while `term` leads and the log ends at `head`. An empty batch only
  // checks those two conditions. Errc::unavailable means that the batch will never be committed.
  Status append(const store::Batch& commits, const Head& head, std::uint64_t term);

  struct Page {
    std::vector<KeyValue> entries;
    store::Revision head = 0;
    std::uint64_t etcd_revision = 0;
  };
  // The first few entries that reach past a revision.
  Result<Page> read(store::Revision after);
  static bool has_parts(const KeyValue& entry);
  // Decodes an entry, and fetches its parts first. Errc::gone if they have been trimmed.
  Result<Entry> assemble(const KeyValue& entry);

  // How many entries reach past a revision. It takes etcd time in proportion to that number.
  Result<std::uint64_t> count_after(store::Revision after);

  struct Trimmed {
    store::Revision through = 0;  // No entry is left up to here.
    std::uint64_t etcd_revision = 0;
  };
  // Drops one slice of the entries up to `goal`, if `term` still leads. None may be left up to
  // `after`.
  Result<Trimmed> trim(store::Revision after, store::Revision goal, std::uint64_t term);

 private:
  Result<Page> read_before(store::Revision after, std::string_view end);
  Result<store::Revision> end_of_slice(store::Revision after, store::Revision goal);
  // Tries one member after another, which is safe because every transaction here is idempotent.
  Result<TxnReply> run_with_retries(const Txn& txn, std::size_t bytes);

  Etcd& etcd_;
};

}  // namespace owl::cluster
