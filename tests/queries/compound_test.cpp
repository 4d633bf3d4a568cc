// Compound indexes: what they spare a query, and that they never change its result.

#include <random>

#include <fmt/format.h>

#include "tests/queries/harness.hpp"

namespace owl::testing {
namespace {

class Compound : public QueryTest {
 public:
  Compound() {
    fill(3000, [](std::size_t n) {
      return fmt::format(R"({{"status":"s{}","priority":{},"t":{},"tags":["x","t{}"]}})", n % 3,
                         n % 100, n, n % 7);
    });
  }

  // Checks the result, and that the index gave it from at most this many entries.
  void expect_reads(const queries::QueryText& text, std::size_t most_entries) {
    SCOPED_TRACE(text.filter + " by " + text.sort);
    const QueryAnswer answer = ask(text);
    EXPECT_EQ(answer.names, expected(search(text)));
    EXPECT_FALSE(answer.names.empty());
    EXPECT_NE(answer.index, "");
    EXPECT_LE(answer.entries, most_entries);
    EXPECT_LE(answer.examined, most_entries);
  }
};

TEST_F(Compound, ServesEqualitiesWithASortOnTheNextFieldsInEitherDirection) {
  index_by({R"({"fields":["status","-priority","t"]})"});
  expect_reads({R"({"status":"s1"})", "-priority,t", "", "20"}, 20);
  expect_reads({R"({"status":"s1"})", "priority,-t", "", "20"}, 20);
  expect_reads({R"({"status":"s1","priority":7})", "-t", "", "5"}, 5);
  expect_reads({"", "-status,priority,-t", "", "20"}, 20);
}

TEST_F(Compound, SortsOnlyTheTiesOfTheTermsThatItGives) {
  index_by({R"({"fields":["status","-priority","t"]})"});
  expect_reads({R"({"status":"s1"})", "-priority", "", "15"}, 20);
  expect_reads({R"({"status":"s1"})", "-priority,-t", "", "15"}, 20);
}

TEST_F(Compound, ServesListsOfValuesWithARangeOnADescendingField) {
  index_by({R"({"fields":["status","-priority"]})"});
  expect_reads({R"({"status":{"$in":["s0","s2"]},"priority":{"$gt":95,"$lte":97}})"}, 40);
  expect_reads({R"({"status":"s0","priority":{"$gte":95,"$lt":97}})", "priority"}, 20);
}

TEST_F(Compound, GivesTheOrderAfterAnEqualityOnAnArray) {
  index_by({R"({"fields":["tags","-t"]})"});
  expect_reads({R"({"tags":"t3"})", "-t", "", "20"}, 20);
}

TEST_F(Compound, APageStartsAtItsOwnEntry) {
  index_by({R"({"fields":["status","-priority"]})"});
  for (const std::string sort : {"-priority", "priority"}) {
    queries::Search page = search({R"({"status":"s0"})", sort, "", "20"});
    const std::string last = numbered(1545);
    page.after = page.query.position_of(last, *store.load(collection.child(last))->version);
    const QueryAnswer answer = run(page);
    EXPECT_EQ(answer.names, expected(page));
    EXPECT_EQ(answer.entries, 21U);
  }
}

TEST_F(Compound, ServesAnotherCollationOnlyWhereNoStringIsCompared) {
  index_by({R"({"fields":["priority","status"],"collation":{"locale":"en","strength":2}})"});
  const std::string filter = R"({"priority":7,"status":"S1"})";
  expect_reads({.filter = filter, .collation = R"({"locale":"en","strength":2})"}, 10);
  const QueryAnswer plain = ask({filter});
  EXPECT_TRUE(plain.names.empty());
  EXPECT_EQ(plain.entries, 30U);
}

class CompoundModel : public QueryTest, public ::testing::WithParamInterface<unsigned> {
 public:
  std::size_t below(std::size_t bound) { return random() % bound; }

  std::string scalar() {
    const std::string values[] = {"0",      "1",      "1.0",     "2",    "-3",
                                  R"("a")", R"("A")", R"("ab")", "null", "true"};
    return values[below(std::size(values))];
  }

  std::string document() {
    std::vector<std::string> members;
    for (const char name : {'a', 'b', 'c'}) {
      const bool is_array = GetParam() % 4 == static_cast<unsigned>(name - 'a') && below(3) == 0;
      const std::string items = below(5) == 0 ? "[]" : fmt::format("[{},{}]", scalar(), scalar());
      if (below(8) != 0)
        members.push_back(fmt::format(R"("{}":{})", name, is_array ? items : scalar()));
    }
    return fmt::format("{{{}}}", fmt::join(members, ","));
  }

  // Up to three distinct fields, each with a direction.
  std::vector<std::string> terms(std::size_t count) {
    std::vector<std::string> fields{"a", "b", "c"};
    if (below(2) == 0) std::ranges::shuffle(fields, random);
    fields.erase(fields.begin(), fields.end() - static_cast<std::ptrdiff_t>(count));
    for (std::string& field : fields) field.insert(0, below(2), '-');
    return fields;
  }

  std::string filter() {
    std::vector<std::string> conditions;
    for (const char name : {'a', 'b', 'c'}) {
      const std::string forms[] = {scalar(),
                                   scalar(),
                                   fmt::format(R"({{"$in":[{},{}]}})", scalar(), scalar()),
                                   fmt::format(R"({{"$gt":{}}})", scalar()),
                                   fmt::format(R"({{"$gte":0,"$lt":{}}})", below(3)),
                                   fmt::format(R"({{"$lte":{}}})", scalar())};
      if (below(2) == 0)
        conditions.push_back(fmt::format(R"("{}":{})", name, forms[below(std::size(forms))]));
    }
    return fmt::format("{{{}}}", fmt::join(conditions, ","));
  }

  std::string collation() {
    return below(4) == 0 ? R"({"locale":"en","strength":2})" : R"({"locale":"simple"})";
  }

  std::mt19937 random{GetParam()};
};

TEST_P(CompoundModel, AResultIsTheSameWithAnyIndex) {
  fill(120, [&](std::size_t /*n*/) { return document(); });
  std::size_t through_an_index = 0;
  for (int round = 0; round < 200; ++round) {
    if (round % 10 == 0) {
      index_by({fmt::format(R"({{"fields":["{}"],"collation":{}}})",
                            fmt::join(terms(2 + below(2)), R"(",")"), collation())});
    }
    queries::Search asked = search({.filter = filter(),
                                    .sort = fmt::format("{}", fmt::join(terms(below(4)), ",")),
                                    .limit = below(2) == 0 ? "7" : "",
                                    .collation = collation()});
    const queries::QueryText& text = asked.query.text;
    SCOPED_TRACE(fmt::format("{}: {} by {} in {}", first_index().spec().json_text(), text.filter,
                             text.sort, text.collation));
    if (const std::string last = numbered(below(120)); round % 3 == 0)
      asked.after = asked.query.position_of(last, *store.load(collection.child(last))->version);
    for (int writes = 0; writes < 3; ++writes) write(numbered(below(120)), document());
    const QueryAnswer answer = run(asked);
    ASSERT_EQ(answer.names, expected(asked));
    through_an_index += answer.index.empty() ? 0 : 1;
  }
  EXPECT_GT(through_an_index, 60U);
}

INSTANTIATE_TEST_SUITE_P(Seeds, CompoundModel, ::testing::Range(0U, 4U));

}  // namespace
}  // namespace owl::testing
