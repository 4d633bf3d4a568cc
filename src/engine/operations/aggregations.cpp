#include "engine/operations/aggregations.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "engine/aggregates/groups.hpp"
#include "engine/operations/listings.hpp"
#include "engine/operations/searches.hpp"
#include "engine/queries/growing_reservation.hpp"
#include "engine/queries/page_token.hpp"

namespace owl::ops {
namespace {

using aggregates::Aggregation;
using aggregates::Groups;

// What a page token has room for.
constexpr std::size_t longest_cursor_key = 2 << 10;

// The groups of one plan, within the memory budget, and off the event loops once they are many.
struct GroupCollector final : queries::Collector {
  explicit GroupCollector(Groups table) : groups(std::move(table)) {}

  Status add(std::string_view name, const store::Version& document) override {
    if (groups.is_large() && !may_block()) return would_block();
    if (Status added = groups.add(name, document); !added) return added;
    if (memory.try_cover(groups.bytes())) return {};
    return Error{Errc::unavailable,
                 "There is not enough memory for this many groups at the moment: try again, or "
                 "read them in pages with a limit"};
  }

  Groups groups;
  queries::GrowingReservation memory;
};

// The first rows of a table as a JSON array.
class GroupRows final : public ArraySource {
 public:
  GroupRows(GroupCollector table, std::size_t count)
      : table_(std::move(table)), remaining_(count) {}

  bool blocks() const override { return table_.groups.is_large(); }

  Result<Slice> next() override {
    Slice slice;
    table_.groups.for_each_row(from_, [&](const Groups::Row& row) {
      from_ = row.key;
      if (remaining_ == 0 || slice.bytes.size() >= slice_bytes) return false;
      begin_item(slice);
      row.append_to(slice.bytes);
      --remaining_;
      return true;
    });
    slice.last = remaining_ == 0;
    return end_slice(std::move(slice), {});
  }

 private:
  GroupCollector table_;
  std::size_t remaining_;
  std::string_view from_;  // A key in the table.
};

// The position at which a page ends, for a table that has one row more than the page. A key that is
// too long is cut where it differs from the next, and ends with a byte that no key has.
Result<std::string> end_of_page(const Groups& groups) {
  const auto [last, next] = groups.last_two_keys();
  if (last.size() <= longest_cursor_key) return std::string(last);
  const auto common =
      static_cast<std::size_t>(std::ranges::mismatch(last, next).in1 - last.begin());
  if (common + 2 <= longest_cursor_key) return std::string(last.substr(0, common + 1)) + '\xFF';
  return Error{Errc::unprocessable,
               "The page would end between two groups whose first 2 KiB are the same, which no "
               "cursor can hold: choose another limit"};
}

// Runs the search to its end, and then answers with the rows or with the explanation.
class AggregateRun : public std::enable_shared_from_this<AggregateRun> {
 public:
  AggregateRun(const Operation& operation, queries::Search search, const queries::Indexes& indexes,
               Listing listing)
      : selection_(operation.selection),
        explains_(operation.verb == Verb::explain),
        query_(search.query),
        results_(std::move(search), indexes),
        listing_(std::move(listing)) {}

  Result<Outcome> step() {
    const Result<std::vector<queries::Row>> ran = results_.next();
    if (!ran && !would_block(ran)) return ran.error();
    if (ran && results_.done()) return conclude();
    return Unfinished{[self = shared_from_this()] { return self->step(); }, !ran};
  }

 private:
  Result<Outcome> conclude() {
    if (explains_ || results_.collector() == nullptr) {
      listing_.content.bytes =
          explains_
              ? explanation_of(results_)
              : fmt::format(R"([{{"group":{{}},"values":{{"count":{}}}}}])", results_.counted());
      return std::move(listing_);
    }
    auto& table = static_cast<GroupCollector&>(*results_.collector());
    std::size_t count = table.groups.size();
    if (count > selection_->query.limit.value_or(count)) {
      Result<std::string> end = end_of_page(table.groups);
      if (!end) return end.error();
      listing_.next_page = queries::make_page_token(query_, {std::move(*end)});
      --count;
    }
    return answer_with(std::make_shared<GroupRows>(std::move(table), count), std::move(listing_));
  }

  std::shared_ptr<const Selection> selection_;
  bool explains_;
  queries::Query query_;
  queries::Results results_;
  Listing listing_;
};

}  // namespace

Result<Outcome> aggregate(const Operation& operation, queries::Search search,
                          const queries::Indexes& indexes, Listing listing) {
  Result<Aggregation> aggregation = Aggregation::parse(search.query);
  if (!aggregation) return aggregation.error();
  Groups::Options options;
  if (const std::string& token = operation.selection->page_token; !token.empty()) {
    Result<std::string> after = queries::read_page_token(token, search);
    if (!after) return after.error();
    options.after = std::move(*after);
  }
  // The limit is on rows. One more shows whether another page follows.
  if (const auto limit = std::exchange(search.query.limit, {})) options.limit = *limit + 1;

  // A bare count may need no document's text.
  search.counts_only = aggregation->fields().empty();
  if (!search.counts_only) {
    search.collector_passes = aggregation->passes();
    search.make_collector = [aggregation = std::move(*aggregation), options = std::move(options)] {
      return std::make_unique<GroupCollector>(Groups(aggregation, options));
    };
  }
  return std::make_shared<AggregateRun>(operation, std::move(search), indexes, std::move(listing))
      ->step();
}

}  // namespace owl::ops
