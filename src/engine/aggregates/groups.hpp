#pragma once

#include <cstddef>
#include <functional>
#include <iterator>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "engine/aggregates/field_reader.hpp"
#include "engine/aggregates/group.hpp"
#include "engine/queries/search.hpp"
#include "index/lazy_map.hpp"

namespace owl::aggregates {

// The rows of an aggregation over a set of documents. Their bytes depend on that set alone, never
// on the order in which documents were added and removed. Without `group` there is always one row.
//
// To keep a result up to date: fill a retractable table, print its rows, and call `track_changes`.
// For each commit, `remove` the old versions and `add` the new ones. Then, unless it `has_run_out`,
// send what `take_changes` gives. If it has, fill a new table and let it `take_over_from` this one.
//
// It reserves no memory and never fails with `would_block()`: its owner looks at `bytes()`, and at
// `Aggregation::passes()` times a document's size. Adding or removing a document takes logarithmic
// time, amortized. A table that `is_large()` should be filled off the event loops.
// Thread safety: that of a standard container.
class Groups final : public queries::Collector {
 public:
  static constexpr std::size_t max_groups = 100'000;
  static constexpr std::size_t max_bytes = 64 << 20;

  struct Options {
    // Whether documents can be removed.
    bool is_retractable = false;
    // Then all the rows' min and max share about this much, for the values that would succeed them.
    // A value takes about 100 bytes, and each min or max has room for at least five such.
    std::size_t reserve_bytes = 1 << 20;
    // It leaves out the groups up to this key, unless that is empty.
    std::string after;
    // It keeps only the first so many rows, whatever the number of groups. Not if retractable.
    std::optional<std::size_t> limit;
  };

  // One row. See `append_group_key` for the key.
  struct Row {
    void append_to(std::string& out) const { group.append_row(out, aggregation); }
    void append_group_to(std::string& out) const { group.append_group(out, aggregation); }

    std::string_view key;
    const Group& group;
    const Aggregation& aggregation;
  };

  // What a holder of the rows must do for one group, in this order. Either text may be empty. Both
  // are set if the group is now spelled differently, as "a" is once the last "A" has gone.
  struct Change {
    std::string key;
    std::string deleted_group;  // The `group` of the row to delete, as it was last printed.
    std::string row;            // The row to add or replace.
  };

  Groups(Aggregation aggregation, Options options);
  Groups(Groups&&) = default;
  Groups& operator=(Groups&&) = default;

  // Fails with Errc::unprocessable past a limit, and the table is then of no further use.
  Status add(std::string_view name, const store::Version& document) override;
  // Undoes `add` with the same name, text and metadata.
  void remove(std::string_view name, const store::Version& document);

  // Whether so many of some row's best values have been removed that the row is unknown. No row may
  // then be printed and no change taken, but a later `add` or `remove` can end that.
  bool has_run_out() const { return run_out_count_ > 0; }
  std::size_t size() const { return groups_.size(); }
  // An estimate of its memory.
  std::size_t bytes() const { return bytes_; }
  bool is_large() const { return bytes_ > (128 << 10); }

  // Visits the rows in order, from the first whose key is at least `from`, until `visit` returns
  // false. Returns whether it never did.
  bool for_each_row(std::string_view from, const std::function<bool(const Row&)>& visit) const;
  // It must have two rows.
  std::pair<std::string_view, std::string_view> last_two_keys() const {
    return {std::next(groups_.rbegin())->first, groups_.rbegin()->first};
  }

  // From now on it remembers each row as it was before its first change.
  void track_changes() { is_tracking_ = true; }
  // The same, but its changes lead on from the rows that `stale` had when its own were last taken.
  // That table may have run out. This takes time linear in the size of both.
  void take_over_from(const Groups& stale);
  bool has_changes() const { return !before_.empty(); }
  // Looks at up to `most` of the groups that were touched since they were last looked at, in order,
  // and returns those whose row has other bytes than it had then.
  std::vector<Change> take_changes(std::size_t most = 2 * max_groups);

 private:
  using Ordered = index::LazyMap<std::string, Group>;
  struct KeyHash {
    std::size_t operator()(std::string_view key) const;
  };
  // Both are empty if there was no row.
  struct Printed {
    std::string group;
    std::string row;
  };

  FieldValues read(std::string_view name, const store::Version& document);
  Group* find_or_make();
  void erase(Ordered::iterator place);
  template <class Update>
  void update(Group& group, Update apply);
  Printed print(const Group& group) const;

  Aggregation aggregation_;
  Options options_;
  FieldReader reader_;
  Ordered groups_;
  // Finds a document's group faster than `groups_` does, whose keys it borrows.
  boost::unordered_flat_map<std::string_view, Group*, KeyHash> index_;
  std::size_t bytes_ = 0;
  std::size_t run_out_count_ = 0;
  bool is_tracking_ = false;
  index::LazyMap<std::string, Printed> before_;  // For each touched group.
  std::string key_;                              // Of the document last read.
  std::string scratch_;
};

}  // namespace owl::aggregates
