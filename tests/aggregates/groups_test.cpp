#include <algorithm>
#include <vector>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "tables.hpp"

namespace owl::aggregates {
namespace {

// It checks that the reverse order gives the same.
std::string aggregate(const queries::QueryText& text, std::vector<std::string> documents,
                      const Groups::Options& options = {}) {
  const auto run = [&] {
    Groups groups(aggregation_of(text), options);
    for (const std::string& document : documents)
      EXPECT_TRUE(groups.add("team/issues/17", *document_of(document)));
    return rows_of(groups);
  };
  std::string rows = run();
  std::ranges::reverse(documents);
  EXPECT_EQ(run(), rows);
  return rows;
}

TEST(Groups, HasOneRowWithoutGroupEvenOfNothing) {
  EXPECT_EQ(aggregate({.aggregate = "count,sum(a),avg(a),min(a)"}, {}),
            R"j({"group":{},"values":{"count":0,"sum(a)":0,"avg(a)":null,"min(a)":null}})j");
  EXPECT_EQ(aggregate({.aggregate = "count", .group = "a"}, {}), "");
}

TEST(Groups, SumsOnlyNumbersAndComparesAllButNull) {
  EXPECT_EQ(
      aggregate({.aggregate = "count,sum(a),avg(a),min(a),max(a)"},
                {R"({"a":1})", R"({"a":{"$numberDecimal":"2.5"}})", R"({"a":"7"})", R"({"a":[9]})",
                 R"({"a":null})", "{}", "3"}),
      R"j({"group":{},"values":{"count":7,"sum(a)":3.5,"avg(a)":1.75,"min(a)":1,"max(a)":[9]}})j");
}

TEST(Groups, TellsMissingFromNullOnlyAmongSeveralFields) {
  const std::vector<std::string> documents{R"({"a":null,"b":1})", R"({"b":1})"};
  EXPECT_EQ(aggregate({.aggregate = "count", .group = "a"}, documents),
            R"({"group":{"a":null},"values":{"count":2}})");
  EXPECT_EQ(aggregate({.aggregate = "count", .group = "a,b"}, documents),
            R"({"group":{"b":1},"values":{"count":1}})"
            "\n"
            R"({"group":{"a":null,"b":1},"values":{"count":1}})");
}

TEST(Groups, FollowsPathsThroughArrays) {
  const auto group_of = [](const std::string& path, const std::string& document) {
    const std::string row = aggregate({.aggregate = "count", .group = path}, {document});
    const std::size_t start = row.find(path + "\":") + path.size() + 2;
    return row.substr(start, row.find(R"(},"values")") - start);
  };
  EXPECT_EQ(group_of("a.b", R"({"a":[{"b":1},{"c":2},3,{"b":[4]},[{"b":5}]]})"), "[1,[4]]");
  EXPECT_EQ(group_of("a.b.c", R"({"a":[{"b":[{"c":1}]},{"b":{"c":2}},{"b":[]}]})"), "[[1],2,[]]");
  EXPECT_EQ(group_of("a.0", R"({"a":[7,{"0":8}]})"), "[8]");
  EXPECT_EQ(group_of("a.b", R"({"a":5})"), "null");
  EXPECT_EQ(group_of("1.b", R"([0,{"b":6}])"), "6");
  EXPECT_EQ(group_of("@name", R"({"@name":1})"), R"("17")");
  EXPECT_EQ(group_of("@lastModifiedAt", "null"), "20");
}

TEST(Groups, ShowsTheFirstSpellingOfEqualValues) {
  EXPECT_EQ(aggregate({.aggregate = "min(a),max(a)", .group = "a"},
                      {R"({"a":1.0})", R"({"a":1})", R"({"a":{"$numberInt":"1"}})"}),
            R"j({"group":{"a":1},"values":{"min(a)":1,"max(a)":1}})j");
  EXPECT_EQ(aggregate({.collation = R"({"locale":"en","strength":1})",
                       .aggregate = "count,max(b)",
                       .group = "a"},
                      {R"({"a":"é","b":"Z"})", R"({"a":"E","b":"a"})", R"({"a":"e","b":"z"})"}),
            R"j({"group":{"a":"E"},"values":{"count":3,"max(b)":"Z"}})j");
}

TEST(Groups, KeepsOnlyThePageThatIsWanted) {
  const Aggregation aggregation = aggregation_of({.aggregate = "count", .group = "a"});
  const auto page_after = [&](const std::string& after) {
    Groups groups(aggregation, {.after = after, .limit = 2});
    for (int n = 0; n < 300; ++n) {
      EXPECT_TRUE(groups.add("d", *document_of(fmt::format(R"({{"a":{}}})", 99 - n * 7 % 100))));
      EXPECT_LE(groups.size(), 2U);
    }
    return groups;
  };
  std::string last;
  page_after("").for_each_row({}, [&](const Groups::Row& row) {
    last = row.key;
    return true;
  });
  EXPECT_EQ(rows_of(page_after(last)), R"({"group":{"a":2},"values":{"count":3}})"
                                       "\n"
                                       R"({"group":{"a":3},"values":{"count":3}})");
}

TEST(Groups, RefusesTheFirstGroupPastTheLimit) {
  Groups groups(aggregation_of({.aggregate = "count", .group = "@name"}), {});
  const store::VersionRef document = document_of("{}");
  std::size_t added = 0;
  Status status;
  while ((status = groups.add(std::to_string(added), *document))) ++added;
  EXPECT_EQ(added, Groups::max_groups);
  EXPECT_EQ(status.error().code, Errc::unprocessable);
}

TEST(Groups, RefusesGroupsThatAreTooLargeTogether) {
  Groups groups(aggregation_of({.aggregate = "count", .group = "@name,a"}), {});
  const store::VersionRef document = document_of(R"({"a":")" + std::string(1 << 20, 'x') + "\"}");
  Status status;
  for (int name = 0; name < 64 && status; ++name)
    status = groups.add(std::to_string(name), *document);
  ASSERT_FALSE(status);
  EXPECT_NE(status.error().message.find("64 MiB"), std::string::npos);
}

}  // namespace
}  // namespace owl::aggregates
