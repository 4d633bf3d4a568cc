#pragma once

#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <boost/container/small_vector.hpp>

#include "storage/store/commit.hpp"
#include "storage/store/reader.hpp"
#include "storage/store/tree.hpp"

namespace owl::store {

class Snapshot;

// A commit in preparation: the versions that it read, and the changes that it means to make.
// A change that a later one overrides is dropped, so no state in between is ever shown.
// It reads the newest versions, with its own changes on top. Other commits may slip in between
// its reads; the store then discards it, so nothing that it concluded from them escapes.
class Draft {
 public:
  explicit Draft(const Tree& tree) : tree_(tree), began_at_(tree.claims().epoch()) {}

  // Null if the resource does not exist.
  HeaderRef read(const Path& path);
  // The same, but a later change to the resource leaves the draft current.
  HeaderRef peek(const Path& path);
  // As `read`, with the text. On an event loop, a text that is not cached gives `would_block()`.
  Result<VersionRef> load(const Path& path) { return load(path, read(path).get()); }
  // For a header that this draft has read, or null. If the text has gone, the draft is stale.
  Result<VersionRef> load(const Path& path, const VersionHeader* header) const {
    return tree_.texts().load(path, header, Use::point);
  }

  struct Child {
    std::string name;
    HeaderRef version;
  };
  // The children whose names start with `prefix`, in order; but only about `limit` if there are
  // more. A commit that adds one makes the draft stale, too. The draft has not erased the parent.
  std::vector<Child> read_children(const Path& parent, std::string_view prefix, std::size_t limit);

  // Makes the draft stale if any later commit changes the resource or anything below it.
  void read_subtree(const Path& path);

  // The caller has read that the resource is absent, and that its parent exists.
  void create(Path path, std::string_view text, std::string_view user);
  // The caller has read `current` at this path.
  void update(Path path, const VersionHeader& current, std::string_view text,
              std::string_view user);
  // As `create` or `update`, by whether `current` is null, but with the metadata given.
  void put(Path path, const VersionHeader* current, std::string_view text, const Meta& meta);
  // The caller has read that the resource exists.
  void erase(Path path, std::string_view user);
  // The caller has changed this path.
  void annotate(const Path& path, std::string note);
  // Makes the draft stale if a commit is aborted. `searched` is the snapshot that the caller holds
  // while it looks for the holders of keys, in an index and in the ClaimTable.
  void begin_claims(std::shared_ptr<const Snapshot> searched) { searched_ = std::move(searched); }
  // The caller has begun its claims, and found that no other document has the key. The draft is
  // stale if another commit claims the key first.
  void claim(Claim claim);
  // Sets the index keys of each change to `keys_of(change)`. Call it after the last change.
  template <class KeysOf>
  void attach_index_keys(KeysOf keys_of) {
    for (Change& change : changes_) change.index_keys = keys_of(change);
  }
  // Exempts it from the limit on memory: for what a user needs in order to free some.
  void mark_essential() { essential_ = true; }

  // Brings into the cache the replaced texts that the journal will copy, so that other writers need
  // not wait for those reads. Returns false if that needs a thread that may block.
  bool fetch_copied_texts();

  bool is_essential() const { return essential_; }
  // The text of all its puts, overridden ones included.
  std::size_t bytes_written() const { return bytes_written_; }
  // Whether every version that it read is still the newest.
  bool is_current() const;
  // Whether its keys are still free, and the search for their holders can have missed no commit.
  bool claims_stand() const;
  std::size_t claims_weight() const { return claims_weight_; }
  // Its reads, changes and claims together, which is what validating and linking it cost.
  std::size_t size() const;
  std::vector<Change> take_changes() { return std::move(changes_); }

  struct Read {
    Path path;
    HeaderRef version;
  };

  struct RangeRead {
    Path parent;
    std::string prefix;
    std::size_t limit;
    std::vector<Child> children;
  };

  struct SubtreeRead {
    Path path;
    Revision last_change;
  };

  std::span<const Change> changes() const { return changes_; }
  std::span<const Claim> claims() const { return claims_; }
  std::span<const SubtreeRead> subtree_reads() const { return subtree_reads_; }
  std::span<const Read> reads() const { return {reads_.data(), reads_.size()}; }
  std::span<const RangeRead> range_reads() const { return range_reads_; }

 private:
  // Nullopt if the draft's own changes say nothing about the resource.
  std::optional<HeaderRef> own_version(const Path& path);
  std::vector<Child> newest_children(const RangeRead& range) const;
  std::vector<const Change*> changes_starting(const std::string& key) const;
  // The latest change to exactly this key, or null.
  Change* change_to(std::string_view key);
  void add(Change change);

  const Tree& tree_;
  boost::container::small_vector<Read, 6> reads_;
  std::vector<SubtreeRead> subtree_reads_;
  std::vector<RangeRead> range_reads_;
  std::vector<Change> changes_;
  // Where the latest change to each key stands. A draft of a few changes does without.
  std::map<std::string, std::size_t, std::less<>> positions_;
  std::size_t bytes_written_ = 0;
  bool essential_ = false;

  ClaimTable::Epoch began_at_;
  std::shared_ptr<const Snapshot> searched_;
  std::vector<Claim> claims_;
  std::size_t claims_weight_ = 0;
};

// Whatever is found through it joins the draft's reads.
class DraftReader final : public Reader {
 public:
  explicit DraftReader(Draft& draft) : draft_(draft) {}

  Result<HeaderRef> find(const Path& path) const override { return draft_.read(path); }
  Result<VersionRef> with_text(const Path& path, const VersionHeader& header) const override {
    return draft_.load(path, &header);
  }

 private:
  Draft& draft_;
};

}  // namespace owl::store
