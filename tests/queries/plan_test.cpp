// Which plan wins, and how much work a query takes.

#include <fmt/core.h>

#include "tests/queries/harness.hpp"

namespace owl::testing {
namespace {

class Plans : public QueryTest {
 public:
  // Documents in order of `t`, of which those that `is_hit` picks have `"hit":true`.
  void fill_timeline(std::size_t count, const std::function<bool(std::size_t)>& is_hit) {
    fill(count, [&](std::size_t n) { return fmt::format(R"({{"t":{},"hit":{}}})", n, is_hit(n)); });
    index_by({"hit", "t"});
  }
};

TEST_F(Plans, AGoodPlanRunsAlone) {
  fill_timeline(2000, [](std::size_t n) { return n % 2 == 0; });
  struct Case {
    queries::QueryText query;
    std::string index;
    std::size_t examined;
  };
  const Case cases[] = {
      {{R"({"t":7})"}, "t", 1},
      {{R"({"t":{"$gte":10,"$lt":30},"hit":true})"}, "t", 20},
      {{R"({"hit":true})"}, "hit", 1000},
      {{R"({"hit":true})", "-t", "", "20"}, "t", 40},
      {{"", "-t"}, "t", 2000},
      {{"", "-t,hit", "", "5"}, "t", 5},
      {{R"({"other":1})"}, "", 2000},
  };
  for (const Case& row : cases) {
    SCOPED_TRACE(row.query.filter + " by " + row.query.sort);
    const QueryAnswer answer = ask(row.query);
    EXPECT_EQ(answer.names, expected(search(row.query)));
    EXPECT_EQ(answer.index, row.index);
    EXPECT_EQ(answer.examined, row.examined);
  }
}

TEST_F(Plans, AnOrderedIndexGivesWayWhenTheMatchesAreOld) {
  fill_timeline(10'000, [](std::size_t n) { return n < 300; });
  const queries::QueryText query{R"({"hit":true})", "-t", "", "20"};
  const QueryAnswer answer = ask(query);
  EXPECT_EQ(answer.names, expected(search(query)));
  EXPECT_EQ(answer.index, "hit");
  EXPECT_LT(answer.examined, 3 * 300U);
}

TEST_F(Plans, APlanGivesWayAfterItHasGivenRows) {
  fill_timeline(10'000, [](std::size_t n) { return n < 150 || n >= 9850; });
  const queries::QueryText query{R"({"hit":true})", "-t", "", "200"};
  const QueryAnswer answer = ask(query);
  EXPECT_EQ(answer.names, expected(search(query)));
  EXPECT_EQ(answer.index, "hit");
  EXPECT_LT(answer.examined, 3 * 300U);
}

TEST_F(Plans, AScanBeatsAnIndexThatSelectsEverything) {
  fill_timeline(4000, [](std::size_t /*n*/) { return true; });
  const QueryAnswer all = count({R"({"t":{"$gte":0}})"});
  EXPECT_EQ(all.counted, 4000U);
  EXPECT_EQ(all.index, "");
  EXPECT_LT(all.examined, 5000U);

  const QueryAnswer first = ask({R"({"t":{"$gte":0}})", "", "", "1"});
  EXPECT_EQ(first.names, Names{numbered(0)});
  EXPECT_LT(first.examined, 100U);
}

TEST_F(Plans, ARangeOverArraysReadsEachDocumentOnce) {
  fill(200, [](std::size_t /*n*/) { return with_numbers(100); });
  index_by({"a"});
  ASSERT_EQ(size_of(first_index().entries()), 20'000U);
  const QueryAnswer answer = count({R"({"a":{"$gte":0}})"});
  EXPECT_EQ(answer.counted, 200U);
  EXPECT_LE(answer.examined, 2 * 200U);

  // With a lookup for each entry, the scan would win this one.
  remove(numbered(0));
  for (std::size_t n = 1; n < 10; ++n) write(numbered(n), with_numbers(100, 1000));
  maintain();
  const QueryAnswer few = count({R"({"a":{"$gte":1000}})"});
  EXPECT_EQ(few.counted, 9U);
  EXPECT_EQ(few.index, "a");
  EXPECT_EQ(few.examined, 9U);
}

TEST_F(Plans, AnIndexServesOnlyOnceItIsBuilt) {
  fill(10, [](std::size_t n) { return fmt::format(R"({{"t":{}}})", n); });
  define({"t"});
  EXPECT_EQ(ask({R"({"t":3})"}).examined, 10U);
  maintain();
  EXPECT_EQ(ask({R"({"t":3})"}).examined, 1U);
}

}  // namespace
}  // namespace owl::testing
