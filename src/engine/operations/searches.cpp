#include "engine/operations/searches.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "base/request_context.hpp"
#include "document/json/print.hpp"
#include "engine/operations/aggregations.hpp"
#include "engine/operations/listings.hpp"
#include "engine/queries/page_token.hpp"

namespace owl::ops {
namespace {

// A page of more rows than this is searched for twice.
constexpr std::size_t most_rows_held = 4096;

// Runs a search to its end before answering.
class Survey : public std::enable_shared_from_this<Survey> {
 public:
  Survey(queries::Search search, const queries::Indexes& indexes, Listing listing)
      : results_(std::move(search), indexes), listing_(std::move(listing)) {}
  virtual ~Survey() = default;

  Result<Outcome> step() {
    Result<std::vector<queries::Row>> rows = results_.next();
    const auto resume = [self = shared_from_this()] { return self->step(); };
    if (would_block(rows)) return Unfinished{resume, true};
    if (!rows) return rows.error();
    for (queries::Row& row : *rows) see(row, ++found_);
    if (results_.done()) return conclude(results_, found_, std::move(listing_));
    return Unfinished{resume};
  }

 private:
  // Rows are numbered from 1.
  virtual void see(queries::Row& /*row*/, std::size_t /*number*/) {}
  virtual Result<Outcome> conclude(const queries::Results& results, std::size_t found,
                                   Listing listing) = 0;

  queries::Results results_;
  Listing listing_;
  std::size_t found_ = 0;
};

class Count final : public Survey {
 public:
  using Survey::Survey;

 private:
  Result<Outcome> conclude(const queries::Results& results, std::size_t /*found*/,
                           Listing listing) override {
    listing.content.bytes = fmt::format(R"({{"count":{}}})", results.counted());
    return listing;
  }
};

std::string index_and_examined(const queries::Results& results) {
  const queries::Index* index = results.index();
  return fmt::format(R"("index":{},"examined":{})",
                     index != nullptr ? json::quoted(index->spec().name()) : "null",
                     results.examined());
}

// Programs that know only filters, sorts and indexes of one field keep the reply that they know.
bool needs_long_explanation(const queries::Search& search, const queries::Indexes& indexes) {
  const queries::QueryText& text = search.query.text;
  const auto is_plain = [](const auto& index) {
    return index->spec().is_plain() && !index->scope().pattern;
  };
  return text != queries::QueryText{text.filter, text.sort, text.fields, text.limit} ||
         !std::ranges::all_of(indexes.of(search.scope()), is_plain);
}

class Explanation final : public Survey {
 public:
  Explanation(const queries::Search& search, const queries::Indexes& indexes, Listing listing,
              bool is_verbose)
      : Survey(search, indexes, std::move(listing)),
        is_long_(is_verbose || needs_long_explanation(search, indexes)) {}

 private:
  Result<Outcome> conclude(const queries::Results& results, std::size_t /*found*/,
                           Listing listing) override {
    listing.content.bytes =
        is_long_ ? explanation_of(results) : '{' + index_and_examined(results) + '}';
    return listing;
  }

  bool is_long_;
};

queries::Search with_one_more(queries::Search search) {
  ++*search.query.limit;
  return search;
}

// The link to the next page is in the reply's headers, so the page's end must be found first. A
// page that is too long to hold is then searched for again, in the same snapshot.
class Page final : public Survey {
 public:
  Page(queries::Search search, const queries::Indexes& indexes, Listing listing)
      : Survey(with_one_more(search), indexes, std::move(listing)),
        search_(std::move(search)),
        indexes_(indexes) {}

 private:
  void see(queries::Row& row, std::size_t number) override {
    if (number == search_.query.limit) token_ = queries::make_page_token(search_.query, row);
    if (number > std::min(*search_.query.limit, most_rows_held)) return;
    // Sort keys can be long, and only the name is needed from here on.
    held_.push_back({std::string(row.name()), row.name_size, std::move(row.document)});
  }

  Result<Outcome> conclude(const queries::Results& /*results*/, std::size_t found,
                           Listing listing) override {
    const std::size_t limit = *search_.query.limit;
    if (found > limit) listing.next_page = std::move(token_);
    queries::RowStream rows = held_.size() == std::min(found, limit)
                                  ? queries::RowStream(search_, std::move(held_))
                                  : queries::RowStream(search_, indexes_);
    return answer_with(list_documents(std::move(rows), search_.collection, search_.query),
                       std::move(listing));
  }

  queries::Search search_;
  const queries::Indexes& indexes_;
  std::vector<queries::Row> held_;
  std::string token_;
};

Result<Outcome> list_page(queries::Search search, const queries::Indexes& indexes,
                          Listing listing) {
  if (search.query.limit)
    return std::make_shared<Page>(std::move(search), indexes, std::move(listing))->step();
  queries::RowStream rows(search, indexes);
  return answer_with(
      list_documents(std::move(rows), std::move(search.collection), std::move(search.query)),
      std::move(listing));
}

Result<Outcome> count(queries::Search search, const queries::Indexes& indexes, Listing listing) {
  search.counts_only = true;
  if (search.after.empty()) search.query.sort = {};
  return std::make_shared<Count>(std::move(search), indexes, std::move(listing))->step();
}

std::string_view name_of(queries::Order order) {
  if (order == queries::Order::none) return "sort";
  return order == queries::Order::partial ? "partial" : "read";
}

}  // namespace

Result<Outcome> answer_query(const Operation& operation, queries::Search search,
                             const queries::Indexes& indexes, Listing listing) {
  // Whether a text index exists is no concern of somebody who could find nothing.
  if (search.permit.may_read_below(search.collection)) {
    if (const Status bound = search.query.bind_search(indexes.of(search.scope())); !bound)
      return bound.error();
  }
  if (search.query.aggregates())
    return aggregate(operation, std::move(search), indexes, std::move(listing));
  const std::string& token = operation.selection->page_token;
  search.ranks = operation.verb != Verb::count || !token.empty();
  if (!token.empty()) {
    Result<std::string> after = queries::read_page_token(token, search);
    if (!after) return after.error();
    search.after = std::move(*after);
  }
  switch (operation.verb) {
    case Verb::count:
      return count(std::move(search), indexes, std::move(listing));
    case Verb::explain:
      return std::make_shared<Explanation>(search, indexes, std::move(listing),
                                           operation.selection->is_verbose)
          ->step();
    default:
      return list_page(std::move(search), indexes, std::move(listing));
  }
}

std::string explanation_of(const queries::Results& results) {
  const queries::Index* index = results.index();
  return fmt::format(R"({{{},"entries":{},"plan":{{"reads":{},"order":"{}"}}}})",
                     index_and_examined(results), results.entries(),
                     index != nullptr ? index->definition().json_text() : "null",
                     name_of(results.order()));
}

}  // namespace owl::ops
