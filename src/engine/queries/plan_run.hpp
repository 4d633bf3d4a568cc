#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "engine/queries/memory_share.hpp"
#include "engine/queries/plan.hpp"
#include "engine/queries/search.hpp"
#include "engine/queries/sorter.hpp"
#include "engine/queries/turn.hpp"

namespace owl::queries {

// Carries out one plan, a turn at a time: it finds the documents, tests them, and puts the matches
// in the order of the result.
//
// If the plan meets the documents in that order, they pass straight through. If it gives only the
// order of the sort's first fields, they are sorted a few keys at a time. Otherwise all are sorted.
// A row that a rival plan has already given is dropped.
// Thread safety: one thread at a time.
class PlanRun {
 public:
  // The state must outlive it.
  PlanRun(SearchState& state, Plan plan);
  PlanRun(const PlanRun&) = delete;
  PlanRun& operator=(const PlanRun&) = delete;

  const Plan& plan() const { return plan_; }
  // The cost of its work so far, less the cost of the rows that it has given.
  std::size_t wasted() const { return spent_ - std::min(spent_, useful_); }
  // The matches so far, if the search only counts.
  std::size_t counted() const { return counted_; }
  std::unique_ptr<Collector> take_collector() { return std::move(collector_); }
  // Whether it has met all its documents, so that only sorting remains.
  bool has_found_all() const { return has_found_all_; }
  bool done() const;

  // Appends the next rows, which may be none. After `would_block()` it can go on, on a worker.
  Status advance(Turn& turn, std::vector<Row>& rows);

 private:
  Status scan(Turn& turn);
  // Returns whether the scan may move past the document.
  Result<bool> take(Turn& turn, const Candidate& candidate);
  // The text is null if the search does not need it.
  Status keep_match(Turn& turn, const Candidate& candidate, const store::Version* text);
  Status collect(std::string_view name, const store::Version& document);
  Status read_sorter(Turn& turn);
  // Gives the rows from the short list that come before this one, and then this one.
  void give_merged(Row row);
  void give_first_listed();
  void give(Row row);

  SearchState& state_;
  Plan plan_;
  const bool needs_sorter_;
  // How many times as much as usual a byte of text costs, with and without the `search`.
  const std::size_t weight_;
  const std::size_t searched_weight_;
  std::size_t spent_ = 0;
  std::size_t useful_ = 0;
  std::size_t counted_ = 0;

  std::unique_ptr<DocumentSource> source_;  // Null until its first turn.
  std::unique_ptr<Collector> collector_;
  bool has_found_all_ = false;

  std::optional<Sorter> sorter_;  // Empty while no row is waiting in it.
  std::string last_key_;          // The index key of the last document that was examined.
  bool is_reading_sorter_ = false;
  // The matches on the short list, by position, if the plan gives an order to merge them into.
  std::map<std::string, Row> listed_;
  MemoryShare listed_share_;
  std::size_t listed_bytes_ = 0;
  std::vector<Row> given_;  // In this turn.
};

}  // namespace owl::queries
