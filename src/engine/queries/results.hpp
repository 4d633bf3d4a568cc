#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "engine/queries/indexes.hpp"
#include "engine/queries/plan.hpp"
#include "engine/queries/search.hpp"

namespace owl::queries {

class PlanRun;

// The rows of a search in order, up to its limit, found a slice of work at a time.
//
// No plan is trusted in advance. After a head start for the most promising, all the candidates take
// turns, and the first to finish wins, as in MongoDB's trial runs. Any of them may give the next
// rows, and the trial lasts as long as the query, so a plan that turns bad late still gives way.
// Only wasted work earns the rivals a turn. A scan gets a third of it, so a query with indexes
// costs at most about three times what it costs without.
// Thread safety: one thread at a time.
class Results {
 public:
  Results(Search search, const Indexes& indexes);
  Results(Results&& other) noexcept;
  Results& operator=(Results&& other) noexcept;
  ~Results();

  // The index of the plan that has won, or that had the last turn. Null for a scan.
  const Index* index() const { return index_.get(); }
  // How much of the result's order that plan gives.
  Order order() const { return order_; }
  // How many documents all the plans have tested so far, and how many entries they have read.
  std::size_t examined() const { return state_->examined; }
  std::size_t entries() const { return state_->entries; }
  // Once it is done: the number of matches up to the limit, if the search only counts.
  std::size_t counted() const { return counted_; }
  // Once it is done: the collector that has every match, if the search has collectors.
  Collector* collector() const { return collector_.get(); }

  bool done() const { return runs_.empty(); }
  // Works for a millisecond at most, and returns the next rows, which may be none. It adds to the
  // profile of the thread's RequestContext, and fails if that is cancelled.
  //
  // A large document, a large sort and a temporary file need a thread that may block. On any other
  // this fails with `would_block()`, and loses nothing: call it again on a worker.
  Result<std::vector<Row>> next();

 private:
  struct Choice {
    std::size_t run;
    std::size_t allowance;
  };

  Choice choose_run() const;
  Status run_slice(std::vector<Row>& rows);
  Status drop_failed(std::size_t run, Error error);

  std::unique_ptr<SearchState> state_;
  std::vector<std::unique_ptr<PlanRun>> runs_;  // The most promising is first.
  std::size_t head_start_;
  std::optional<Error> failure_;  // Of a plan that has dropped out.
  std::shared_ptr<const Index> index_;
  Order order_ = Order::none;
  std::unique_ptr<Collector> collector_;
  std::size_t counted_ = 0;
};

}  // namespace owl::queries
