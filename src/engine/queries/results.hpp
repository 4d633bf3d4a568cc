#pragma once

#include <chrono>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "engine/queries/index_walk.hpp"
#include "engine/queries/plan.hpp"
#include "engine/rules/permit.hpp"
#include "storage/store/interval.hpp"
#include "storage/store/snapshot.hpp"

namespace owl::queries {

// A query, put to one collection in one snapshot.
struct Search {
  std::shared_ptr<const store::Snapshot> snapshot;
  store::Path collection;
  store::Interval interval;
  Query query;
  rules::Permit permit;
  std::string after;          // Only the documents past this position; empty for all.
  bool in_any_order = false;  // For counting, which then needs only one pass.
};

struct Row {
  std::string position;
  std::size_t name_size = 0;
  store::VersionRef document;

  std::string_view name() const {
    return std::string_view(position).substr(position.size() - name_size);
  }
};

// The rows of a search in order, up to its limit, found a slice of work at a time.
//
// Where the plan meets the documents in the result's order, they pass straight through. Otherwise
// each pass over the plan keeps the next rows in a bounded heap, so that sorting any number of
// documents takes a fixed amount of memory.
class Results {
 public:
  Results(Search search, const Indexes& indexes);

  const Search& search() const { return search_; }
  // Null if it uses no index.
  const FieldIndex* index() const { return plan_.index.get(); }
  // How many documents it has looked at so far.
  std::size_t examined() const { return examined_; }

  bool done() const { return done_; }
  // The next rows, which may be none.
  Result<std::vector<Row>> next();

 private:
  void begin_pass();
  Status scan_collection();
  Status walk_index();
  bool is_entry_for(std::string_view key, std::string_view name,
                    const store::Version& document) const;
  // Returns whether the slice may go on.
  bool consider(std::string_view name, const store::Version& document);
  bool is_in_order() const;
  bool is_full() const;
  std::vector<Row> hand_out();

  Search search_;
  Plan plan_;
  bool reads_all_;
  std::size_t wanted_;
  std::size_t examined_ = 0;
  bool done_ = false;

  // Of the pass in progress.
  std::string next_name_;
  std::optional<IndexWalk> walk_;
  std::vector<Row> rows_;  // A heap with the last row on top, unless the plan is in order.
  std::size_t row_bytes_ = 0;
  std::optional<std::string> cut_;  // The least position that was left out for a later pass.
  bool pass_ended_ = false;

  // Of the slice in progress.
  std::size_t budget_ = 0;
  // A regular expression costs more than its bytes.
  std::chrono::steady_clock::time_point deadline_;
  Status status_;
};

}  // namespace owl::queries
