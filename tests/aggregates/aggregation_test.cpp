#include <gtest/gtest.h>

#include "tables.hpp"

namespace owl::aggregates {
namespace {

TEST(Aggregation, ReadsEachFieldOnce) {
  const Aggregation parsed =
      aggregation_of({.aggregate = "sum(b),count,avg(b),max(a),min(c.d)", .group = "a"});
  EXPECT_EQ(parsed.fields().size(), 3U);
  EXPECT_EQ(parsed.summed().size(), 1U);
  EXPECT_EQ(parsed.extremes().size(), 2U);
  EXPECT_EQ(parsed.functions().size(), 5U);
}

TEST(Aggregation, NamesTheCauseOfAMistake) {
  std::string many = "count";
  for (int field = 0; field < 32; ++field) many += ",sum(f" + std::to_string(field) + ')';
  const std::pair<queries::QueryText, std::string_view> cases[] = {
      {{.aggregate = "total"}, R"("total" is none of)"},
      {{.aggregate = "count()"}, "is none of"},
      {{.aggregate = "count(a)"}, "is none of"},
      {{.aggregate = "sum"}, "is none of"},
      {{.aggregate = "sum(a"}, "is none of"},
      {{.aggregate = "sum(a))"}, "is none of"},
      {{.aggregate = "sum(max(a))"}, "is none of"},
      {{.aggregate = "count,"}, R"("" is none of)"},
      {{.aggregate = "count, sum(a)"}, "is none of"},
      {{.aggregate = "sum()"}, "name of a field is empty"},
      {{.aggregate = "sum(a..b)"}, "empty step"},
      {{.aggregate = "sum($a)"}, "starts with $"},
      {{.aggregate = "sum(\xFF)"}, "UTF-8"},
      {{.aggregate = "count,count"}, "twice"},
      {{.aggregate = many}, "over 32 items"},
      {{.aggregate = "sum(" + std::string(3000, 'a') + ')'}, "over 2048 bytes"},
      {{.aggregate = "count", .group = "a,a"}, "twice"},
      {{.aggregate = "count", .group = "a,"}, "empty"},
      {{.aggregate = "count", .group = "-a"}, "minus"},
      {{.aggregate = "count", .group = "a,b,c,d,e,f,g,h,i"}, "over 8 items"},
      {{.sort = "a", .aggregate = "count"}, "sort has no meaning"},
      {{.fields = "a", .aggregate = "count"}, "fields has no meaning"},
  };
  for (const auto& [text, cause] : cases) {
    const Result<Aggregation> parsed = Aggregation::parse(*queries::Query::parse(text));
    ASSERT_FALSE(parsed) << text.aggregate << ' ' << text.group;
    EXPECT_EQ(parsed.error().code, Errc::invalid);
    EXPECT_NE(parsed.error().message.find(cause), std::string::npos) << parsed.error().message;
  }
}

}  // namespace
}  // namespace owl::aggregates
