#include <array>
#include <map>
#include <random>
#include <set>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "tables.hpp"

namespace owl::aggregates {
namespace {

using Documents = std::map<std::string, store::VersionRef>;

Groups filled(const Aggregation& aggregation, const Documents& documents, Groups::Options options) {
  Groups groups(aggregation, std::move(options));
  for (const auto& [name, document] : documents) EXPECT_TRUE(groups.add(name, *document));
  return groups;
}

// Each row under the text of its group, as a watcher would hold them.
std::map<std::string, std::string> rows_by_group(const Groups& groups) {
  std::map<std::string, std::string> rows;
  groups.for_each_row({}, [&](const Groups::Row& row) {
    std::string group;
    row.append_group_to(group);
    row.append_to(rows[group]);
    return true;
  });
  return rows;
}

void apply_change(std::map<std::string, std::string>& held, const Groups::Change& change) {
  if (!change.deleted_group.empty()) {
    EXPECT_EQ(held.erase(change.deleted_group), 1U);
  }
  if (change.row.empty()) return;
  const std::size_t start = std::string_view(R"({"group":)").size();
  std::string& row = held[change.row.substr(start, change.row.find(R"(,"values")") - start)];
  EXPECT_NE(row, change.row);
  row = change.row;
}

store::VersionRef random_document(std::mt19937& random) {
  constexpr std::array groups{"1", "1.0", "1E0", R"("a")", R"("A")", "null", "[1]"};
  constexpr std::array numbers{"0.1", "-2", "2.0", "2", "1e30", "1e999", "null", R"("x")"};
  const char* group = groups.at(random() % groups.size());
  const char* number = numbers.at(random() % numbers.size());
  // Two long values fill a reserve, so that it runs out often.
  return document_of(
      fmt::format(R"({{"g":{},"n":{},"s":"{:x<200}"}})", group, number, random() % 50));
}

class Retraction : public testing::TestWithParam<const char*> {};

TEST_P(Retraction, ChangesLeadToTheRowsOfAFreshTable) {
  const Aggregation aggregation =
      aggregation_of({.collation = R"({"locale":"en","strength":2})",
                      .aggregate = "count,sum(n),avg(n),min(n),max(n),min(s),max(s)",
                      .group = GetParam()});
  const Groups::Options live{.is_retractable = true, .reserve_bytes = 0};
  std::mt19937 random(19);
  Documents documents;
  Groups groups(aggregation, live);
  groups.track_changes();
  auto held = rows_by_group(groups);
  int refills = 0;
  for (int commit = 0; commit < 400; ++commit) {
    for (auto writes = 1 + random() % 3; writes > 0; --writes) {
      const std::string name = std::to_string(random() % 16);
      if (const auto old = documents.extract(name)) groups.remove(name, *old.mapped());
      if (random() % 3 == 0) continue;
      ASSERT_TRUE(groups.add(name, *(documents[name] = random_document(random))));
    }
    if (groups.has_run_out()) {
      Groups fresh = filled(aggregation, documents, live);
      fresh.take_over_from(groups);
      groups = std::move(fresh);
      ++refills;
    }
    while (groups.has_changes()) {
      for (const Groups::Change& change : groups.take_changes(2)) apply_change(held, change);
    }
    const Groups fresh = filled(aggregation, documents, {});
    ASSERT_EQ(rows_of(groups), rows_of(fresh)) << "at commit " << commit;
    ASSERT_EQ(held, rows_by_group(fresh)) << "at commit " << commit;
  }
  EXPECT_GT(refills, 0);
}

INSTANTIATE_TEST_SUITE_P(Groups, Retraction, testing::Values("", "g"));

TEST(Minimum, IsRightUnlessItSaysThatItHasRunOut) {
  std::mt19937 random(19);
  Minimum minimum;
  std::multiset<std::string> values;
  int known = 0;
  for (int step = 0; step < 20'000; ++step) {
    if (values.size() > random() % 40) {
      const auto victim =
          std::next(values.begin(), static_cast<std::ptrdiff_t>(random() % values.size()));
      minimum.remove(*victim);
      values.erase(victim);
    } else {
      minimum.add(*values.insert(std::to_string(random() % 30)), 400);
    }
    ASSERT_LT(minimum.heap_bytes(), 600U);
    if (minimum.has_run_out()) {
      minimum = {};
      for (const std::string& value : values) minimum.add(value, 400);
    } else {
      ++known;
    }
    ASSERT_EQ(minimum.value(), values.empty() ? "" : *values.begin());
  }
  EXPECT_GT(known, 19'000);
  EXPECT_LT(known, 20'000);
}

TEST(Groups, GivesBackTheMemoryOfAnEmptiedGroup) {
  Groups groups(aggregation_of({.aggregate = "sum(n),max(s)", .group = "g"}),
                {.is_retractable = true});
  std::mt19937 random(19);
  Documents documents;
  for (int name = 0; name < 200; ++name) documents[std::to_string(name)] = random_document(random);
  for (const auto& [name, document] : documents) ASSERT_TRUE(groups.add(name, *document));
  for (const auto& [name, document] : documents) groups.remove(name, *document);
  EXPECT_EQ(groups.size(), 0U);
  EXPECT_EQ(groups.bytes(), 0U);
  EXPECT_FALSE(groups.has_run_out());
}

}  // namespace
}  // namespace owl::aggregates
