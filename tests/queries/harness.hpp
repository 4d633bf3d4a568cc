#pragma once

#include <algorithm>
#include <functional>
#include <string>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "base/request_context.hpp"
#include "engine/queries/results.hpp"
#include "storage/store/walk.hpp"
#include "tests/support/test_store.hpp"

namespace owl::testing {

using Names = std::vector<std::string>;

// A name that sorts as its number does.
inline std::string numbered(std::size_t number) {
  const std::string digits = std::to_string(number);
  return std::string(6 - digits.size(), '0') + digits;
}

// A document whose field `a` holds the numbers from `first` on.
inline std::string with_numbers(std::size_t count, std::size_t first = 0) {
  std::string text = R"({"a":[)";
  for (std::size_t at = 0; at < count; ++at) text += std::to_string(first + at) + ',';
  text.back() = ']';
  return text + '}';
}

struct QueryAnswer {
  Names names;
  std::size_t counted = 0;
  std::string index;  // Empty for a scan.
  std::size_t examined = 0;
  std::size_t entries = 0;
  std::size_t slices = 0;
  std::optional<Error> error;
};

// Does one slice of a search. Returns whether the search goes on.
inline bool step(queries::Results& results, QueryAnswer& answer) {
  const Result<std::vector<queries::Row>> rows = results.next();
  ++answer.slices;
  answer.error = rows ? std::nullopt : std::optional(rows.error());
  if (!rows) return false;
  for (const queries::Row& row : *rows) answer.names.emplace_back(row.name());
  answer.counted = results.counted();
  answer.index = results.index() ? results.index()->spec().name() : "";
  answer.examined = results.examined();
  answer.entries = results.entries();
  return !results.done();
}

inline QueryAnswer finish(queries::Results& results, QueryAnswer answer = {}) {
  while (step(results, answer)) {
  }
  return answer;
}

// One collection with its indexes. The test plays the commit pipeline.
class QueryTest : public ::testing::Test {
 public:
  explicit QueryTest(const store::Limits& limits = {}) : store(clock, limits) {
    store.put("/db");
    publish();
  }

  void draft(const store::Store::Prepare& prepare) {
    const store::Receipt receipt = store.write([&](store::Draft& draft) {
      Status prepared = prepare(draft);
      indexes.prepare(draft);
      return prepared;
    });
    ASSERT_TRUE(receipt.status);
  }

  void publish() {
    indexes.enter(store.pending());
    store.publish_all();
  }

  void maintain() {
    // Work on the indexes can end a snapshot, and so give the store more to reclaim.
    while (store.reclaim() || indexes.has_work()) indexes.work();
  }

  void write(std::string_view name, std::string_view text) {
    draft([&](store::Draft& draft) { return put(draft, collection.child(name), text); });
    publish();
  }

  void remove(std::string_view name) {
    store.erase(collection.child(name).to_string());
    publish();
  }

  void fill(std::size_t count, const std::function<std::string(std::size_t)>& text_of) {
    draft([&](store::Draft& draft) {
      for (std::size_t at = 0; at < count; ++at)
        draft.create(collection.child(numbered(at)), text_of(at), "alice");
      return Status();
    });
    publish();
  }

  // The indexes are built by the next `maintain`.
  void define(const Names& fields) {
    store.put("/db", testing::with_indexes(fields));
    publish();
  }

  void index_by(const Names& fields) {
    define(fields);
    maintain();
  }

  queries::Search search(queries::QueryText text) const {
    return {store.snapshot(), collection, {}, *queries::Query::parse(std::move(text))};
  }

  QueryAnswer run(queries::Search search) const {
    queries::Results results(std::move(search), indexes);
    return finish(results);
  }

  QueryAnswer ask(queries::QueryText text) const { return run(search(std::move(text))); }

  QueryAnswer count(queries::QueryText text) const {
    queries::Search counting = search(std::move(text));
    counting.counts_only = true;
    return run(std::move(counting));
  }

  // The right answer, found with no plan, no index and no slices.
  static Names expected(const queries::Search& search) {
    std::vector<std::pair<std::string, std::string>> rows;
    const auto visit = [&](const store::Path& at, const store::VersionHeader& header) {
      const std::string_view name = search.collection.name_of(at);
      if (!search.scope().has_document(at) || !search.interval.contains(name)) return true;
      const store::VersionRef document = *search.snapshot->load(at, &header, store::Use::scan);
      std::string position = search.query.position_of(name, *document);
      if (*search.query.matches(name, *document) && position > search.after)
        rows.emplace_back(std::move(position), name);
      return true;
    };
    const Status scanned = store::walk(*search.snapshot, search.collection, visit);
    EXPECT_TRUE(scanned);
    std::ranges::sort(rows);
    Names names;
    for (const auto& [position, name] : rows) {
      if (names.size() != search.query.limit) names.push_back(name);
    }
    return names;
  }

  const queries::FieldIndex& first_index() const {
    return *queries::FieldIndex::from(indexes.of(collection).front());
  }

  template <class List>
  static std::size_t size_of(const List& list) {
    std::size_t size = 0;
    list.scan({}, [&](std::string_view /*key*/, const auto& /*value*/) { return ++size > 0; });
    return size;
  }

  ManualClock clock;
  TestStore store;
  queries::Indexes indexes{store};
  const store::Path collection = path("/db");
};

}  // namespace owl::testing
