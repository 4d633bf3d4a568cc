#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "document/json/print.hpp"
#include "engine/queries/text/text_index.hpp"
#include "storage/store/tables.hpp"
#include "tests/queries/harness.hpp"

namespace owl::testing {

inline std::string saying(std::string_view words) {
  return R"({"t":)" + json::quoted(words) + '}';
}

// A text index on the field `t`, and searches through it or by scanning.
class TextTest : public QueryTest {
 public:
  // The index is built by the next `maintain`.
  void define_own() { define({R"({"text":["t"]})"}); }
  void declare(const std::string& pattern) {
    draft([&](store::Draft& draft) {
      store::save_row(draft, store::definitions_table().child("db"),
                      R"({"indexes":[{"match":")" + pattern + R"(","text":["t"]}]})", "alice");
      return Status();
    });
    publish();
  }

  // Writes a document below the database, and makes what is missing above it.
  void write_deep(const std::string& name, std::string_view text) {
    draft([&](store::Draft& draft) {
      for (std::size_t end = name.find('/'); end != std::string::npos;
           end = name.find('/', end + 1)) {
        const store::Path above = collection.child(name.substr(0, end));
        if (!draft.read(above)) draft.create(above, above.is_document() ? "{}" : "", "alice");
      }
      return put(draft, collection.child(name), text);
    });
    publish();
  }

  queries::Search ranked(queries::QueryText text, std::string_view within = "/db") const {
    queries::Search made{
        store.snapshot(), path(within), {}, *queries::Query::parse(std::move(text), "db")};
    EXPECT_TRUE(made.query.bind_search(indexes.of(made.scope())));
    made.ranks = true;
    return made;
  }

  Names found(const std::string& words) const { return run(ranked({.search = words})).names; }

  // Each row's position has its score and the statistics.
  static std::vector<queries::Row> rows_of(queries::Results results) {
    std::vector<queries::Row> rows;
    while (!results.done()) {
      const Result<std::vector<queries::Row>> next = results.next();
      EXPECT_TRUE(next) << next.error().message;
      if (!next) break;
      rows.insert(rows.end(), next->begin(), next->end());
    }
    return rows;
  }
  static Names positions_of(queries::Results results) {
    Names positions;
    for (const queries::Row& row : rows_of(std::move(results))) positions.push_back(row.position);
    return positions;
  }
  Names indexed(const queries::Search& search) const { return positions_of({search, indexes}); }
  Names scanned(const queries::Search& search) const { return positions_of({search, no_indexes_}); }

  const queries::TextIndex& text_index() const {
    const queries::IndexList own = indexes.of(collection);
    return static_cast<const queries::TextIndex&>(
        *(own.empty() ? indexes.declared_in(collection) : own).front());
  }

 private:
  TestStore empty_{clock};
  queries::Indexes no_indexes_{empty_};
};

}  // namespace owl::testing
