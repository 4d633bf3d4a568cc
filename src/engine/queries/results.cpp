#include "engine/queries/results.hpp"

#include <algorithm>
#include <limits>

#include "base/request_context.hpp"
#include "engine/queries/plan_run.hpp"

namespace owl::queries {
namespace {

constexpr std::size_t slice_cost = 256 << 10;
constexpr std::chrono::microseconds slice_time{500};
// A plan keeps its turn until it is this far ahead of the next, since pausing costs a search.
constexpr std::size_t least_turn = 16 * cost::lookup;

// Most queries end within the head start, and so pay nothing for the trial. It is shorter where the
// first plan must find and sort all matches, while a rival might stop at the limit.
std::size_t head_start_of(const Plan& first, const Query& query) {
  return (query.limit && first.order == Order::none ? 64 : 256) * cost::lookup;
}

}  // namespace

Results::Results(Search search, const Indexes& indexes)
    : state_(std::make_unique<SearchState>(std::move(search))) {
  const Search& asked = state_->search;
  std::vector<Plan> plans = candidate_plans(asked, indexes.of(asked.scope()));
  head_start_ = head_start_of(plans.front(), asked.query);
  index_ = plans.front().index;
  for (Plan& plan : plans) runs_.push_back(std::make_unique<PlanRun>(*state_, std::move(plan)));
}

Results::Results(Results&& other) noexcept = default;
Results& Results::operator=(Results&& other) noexcept = default;
Results::~Results() = default;

Result<std::vector<Row>> Results::next() {
  RequestContext& request = RequestContext::current();
  if (request.is_cancelled()) return cancelled();
  const std::size_t examined_before = examined();
  std::vector<Row> rows;
  const Status status = run_slice(rows);
  request.profile().documents_examined += examined() - examined_before;
  if (index_) {
    request.profile().index = index_->spec().name();
  } else {
    request.profile().index.clear();
  }
  if (status || (would_block(status) && !rows.empty())) return rows;
  return status.error();
}

// Stride scheduling: the run whose waste, times its stride, is least goes next. The strides give
// the scan one third of the work, and the indexes equal parts of the rest.
Results::Choice Results::choose_run() const {
  if (runs_.size() == 1) return {0, slice_cost};
  const std::size_t index_stride = runs_.size() - 1;
  const auto stride_of = [&](const PlanRun& run) { return run.plan().index ? index_stride : 2; };
  std::size_t chosen = 0;
  std::size_t least = std::numeric_limits<std::size_t>::max();
  std::size_t second_least = least;
  for (std::size_t at = 0; at < runs_.size(); ++at) {
    const PlanRun& run = *runs_[at];
    const std::size_t pass =
        std::max(stride_of(run) * std::max(run.wasted(), run.plan().least_cost),
                 at == 0 ? 0 : index_stride * head_start_);
    second_least = std::min(second_least, std::max(least, pass));
    if (pass < least) chosen = at;
    least = std::min(least, pass);
  }
  const PlanRun& run = *runs_[chosen];
  return {chosen, second_least / stride_of(run) - run.wasted() + least_turn};
}

Status Results::run_slice(std::vector<Row>& rows) {
  const Turn::Clock::time_point deadline = Turn::Clock::now() + slice_time;
  for (std::size_t spent = 0; !done() && spent < slice_cost;) {
    const Choice choice = choose_run();
    PlanRun& run = *runs_[choice.run];
    Turn turn(std::min(choice.allowance, slice_cost - spent), deadline);
    Status advanced = run.advance(turn, rows);
    spent += turn.is_late() ? slice_cost : turn.spent();
    index_ = run.plan().index;
    order_ = run.plan().order;
    if (would_block(advanced)) return advanced;
    if (!advanced) {
      if (Status goes_on = drop_failed(choice.run, advanced.error()); !goes_on) return goes_on;
    } else if (run.done()) {
      counted_ = run.counted();
      collector_ = run.take_collector();
      runs_.clear();
    } else if (run.has_found_all()) {
      std::swap(runs_.front(), runs_[choice.run]);
      runs_.resize(1);
      failure_.reset();
    }
  }
  return {};
}

// A plan can fail where its rivals would not: on a document that is too costly for the filter, or
// for want of disk space. If all fail, the scan's error is the one that the user can act on.
Status Results::drop_failed(std::size_t run, Error error) {
  if (error.code == Errc::gone || state_->has_failed) return error;
  if (!failure_ || !runs_[run]->plan().index) failure_ = std::move(error);
  if (runs_.size() == 1) return *failure_;
  runs_.erase(runs_.begin() + static_cast<std::ptrdiff_t>(run));
  return {};
}

}  // namespace owl::queries
