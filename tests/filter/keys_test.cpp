// What indexes rely on: keys are ordered as values are, and narrowing never loses a match.
#include <algorithm>
#include <compare>
#include <string>
#include <vector>

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "document/filter/filter.hpp"
#include "document/filter/kind.hpp"
#include "document/filter/ranges.hpp"
#include "document/filter/sort.hpp"
#include "document/json/print.hpp"
#include "tests/filter/support.hpp"

namespace owl::filter {
namespace {

using namespace json::test;
using namespace filter::test;

std::ptrdiff_t rank_of(const json::Value& value) {
  const std::vector<std::string_view> types{"null",   "number", "string",
                                            "object", "array",  "boolean"};
  return std::ranges::find(types, value.type_name()) - types.begin();
}

std::weak_ordering compare(const json::Value& left, const json::Value& right);

std::weak_ordering compare_members(const json::Member& left, const json::Member& right) {
  if (rank_of(left.value) != rank_of(right.value))
    return rank_of(left.value) <=> rank_of(right.value);
  return left.key != right.key ? left.key <=> right.key : compare(left.value, right.value);
}

// MongoDB's order, stated directly.
std::weak_ordering compare(const json::Value& left, const json::Value& right) {
  if (rank_of(left) != rank_of(right)) return rank_of(left) <=> rank_of(right);
  const auto in_turn = [](const auto& l, const auto& r, auto order) {
    return std::lexicographical_compare_three_way(l.begin(), l.end(), r.begin(), r.end(), order);
  };
  return left.accept(json::Visitor{
      [](json::Null) { return std::weak_ordering::equivalent; },
      [&](const json::Array& items) { return in_turn(items, *right.as<json::Array>(), compare); },
      [&](const json::Object& members) {
        return in_turn(members, *right.as<json::Object>(), compare_members);
      },
      [&]<class T>(const T& held) -> std::weak_ordering { return held <=> *right.as<T>(); },
  });
}

// Draws from so few names and values that filters often match.
class RandomQueries : public RandomJson {
 public:
  using RandomJson::RandomJson;

  bool uses_extended_json = false;

  std::string path() { return one_of({"a", "a", "a", "a.b", "a.b", "a.0", "a.0.b", "a.b.a", "b"}); }

  std::string small_value(int depth = 2) {
    const std::size_t kind = below(depth > 0 ? 4 : 2);
    if (kind == 0 && uses_extended_json) {
      return one_of({R"({"$date":0})", R"({"$date":"1970-01-01T00:00:00Z"})", R"({"$date":1})",
                     R"({"$oid":"00000000000000000000000a"})", R"({"$numberDecimal":"1.0"})"});
    }
    if (kind < 2) return one_of({"null", "0", "1", "1.0", "2", "-1", R"("")", R"("a")", "true"});
    if (kind == 2) return array_of([&] { return small_value(depth - 1); });
    if (below(6) == 0) return "{}";
    return object(one_of({"a", "b", "b", "0"}), small_value(depth - 1));
  }

  std::string filter(int depth = 2) {
    if (depth == 0 || below(3) > 0) return object(path(), operators(depth));
    const std::string first = filter(depth - 1);
    return object(one_of({"$and", "$and", "$or", "$nor"}),
                  '[' + first + ',' + filter(depth - 1) + ']');
  }

 private:
  static std::string object(const std::string& key, const std::string& value) {
    return "{\"" + key + "\":" + value + '}';
  }

  std::string array_of(auto item) {
    return '[' + listed(below(3), [&](std::size_t) { return item(); }) + ']';
  }

  std::string operators(int depth) {
    switch (below(depth > 0 ? 8 : 5)) {
      case 0:
        return object(one_of({"$in", "$all"}), array_of([&] { return small_value(1); }));
      case 1:
        return R"({"$gte":)" + small_value(0) + R"(,"$lte":)" + small_value(0) + '}';
      case 2:
      case 3:
        return object(one_of({"$eq", "$eq", "$ne"}), small_value(1));
      case 4:
        return object(one_of({"$gt", "$gte", "$lt", "$lte"}), small_value(1));
      case 5:
        return object("$elemMatch", object(one_of({"b", "b.a", "0"}), operators(depth - 1)));
      default:
        return object(one_of({"$elemMatch", "$elemMatch", "$not"}), operators(depth - 1));
    }
  }
};

TEST(Key, OrdersAsValuesDo) {
  RandomQueries random(1);
  std::vector<json::Value> values;
  for (const char* edge :
       {"1e49", "1e50", "1e-51", "1e-52", "-1e49", "-1e50", "-1e-51", "-1e-52", "-0", "1.01", "1.1",
        "-1.01", "-1.1", R"("\u0000")", R"("\udbff\udfff")"})
    values.push_back(parsed(edge));
  for (int i = 0; i < 120; ++i) {
    for (const std::string& text : {random.number(), random.value(2), random.small_value(3)})
      values.push_back(parsed(text));
  }
  std::vector<std::string> keys(values.size());
  std::ranges::transform(values, keys.begin(),
                         [](const json::Value& value) { return key_of(value); });

  for (std::size_t i = 0; i < values.size(); ++i) {
    ASSERT_GT(keys[i], no_items_key);
    ASSERT_EQ(keys[i].find_first_of(std::string_view("\0\xFF", 2)), std::string::npos);
    for (std::size_t j = 0; j < i; ++j) {
      ASSERT_TRUE((keys[i] <=> keys[j]) == compare(values[i], values[j]))
          << json::print(values[i]) << " against " << json::print(values[j]);
      ASSERT_EQ(keys[i].starts_with(keys[j]), keys[i] == keys[j]);
    }
  }
}

TEST(Scanner, FindsWhatTheParserFinds) {
  RandomJson random(2);
  for (int round = 0; round < 300; ++round) {
    const std::string text =
        R"({"first":)" + random.value(3) + R"(,"last":)" + random.value(2) + '}';
    const json::Value document = parsed(text);
    for (const auto& [key, value] : *document.as<json::Object>()) {
      json::Scanner scanner(text);
      ASSERT_TRUE(scanner.find_member(key));
      ASSERT_EQ(scanner.skip(), json::print(value));
    }
    ASSERT_FALSE(json::Scanner(text).find_member("absent"));
  }
}

bool is_sorted_and_disjoint(const Ranges& ranges) {
  std::string_view reached;
  return std::ranges::all_of(ranges, [&](const KeyRange& range) {
    return std::exchange(reached, range.high) <= range.low && range.low < range.high;
  });
}

// Returns how many promises about the document it could check.
int check_promises(const Filter& filter, const Field& field, const Document& document) {
  int checked = 0;
  const std::vector<std::string> keys = field.index_keys(document);
  for (const bool multikey : {true, false}) {
    const auto ranges = filter.ranges_on(field, multikey);
    if (!ranges || (!multikey && keys.size() > 1)) continue;
    EXPECT_TRUE(is_sorted_and_disjoint(*ranges));
    EXPECT_TRUE(std::ranges::any_of(keys, [&](const auto& key) { return contains(*ranges, key); }))
        << document.text << " on " << field.text();
    ++checked;
  }
  if (const auto equality = filter.equality()) {
    EXPECT_THAT(equality->field.index_keys(document),
                testing::Contains(testing::AnyOfArray(equality->keys)))
        << document.text;
  }
  return checked;
}

void check_random_filters(RandomQueries& random) {
  std::vector<std::string> documents{"{}"};
  while (documents.size() < 200) documents.push_back(R"({"a":)" + random.small_value(4) + '}');
  std::vector<Field> fields;
  for (const char* path : {"a", "a.b", "a.0", "a.0.b", "a.b.a"})
    fields.push_back(*Field::parse(path));

  int checked = 0;
  for (int round = 0; round < 6000 && !testing::Test::HasFailure(); ++round) {
    const std::string text = random.filter();
    SCOPED_TRACE(text);
    const Filter filter = filter_of(text);
    for (const std::string& document : documents) {
      if (!*filter.matches({.text = document})) continue;
      for (const Field& field : fields)
        checked += check_promises(filter, field, {.text = document});
    }
  }
  EXPECT_GT(checked, 10'000);
}

TEST(Narrowing, NeverExcludesAMatch) {
  RandomQueries random(3);
  check_random_filters(random);
  random.uses_extended_json = true;
  check_random_filters(random);
}

TEST(Field, ListsWhateverItSortsBy) {
  RandomQueries random(4);
  for (int round = 0; round < 3000; ++round) {
    const std::string text = R"({"a":)" + random.small_value(4) + '}';
    const std::string first = random.path();
    const std::string second = random.path();
    if (first == second) continue;
    const Sort sort =
        must(Sort::parse(fmt::format("{},{}{}", first, round % 2 == 0 ? "" : "-", second)));
    for (const Sort::Term& term : sort.terms()) {
      const std::vector<std::string> keys = term.field.index_keys({.text = text});
      ASSERT_EQ(std::ranges::adjacent_find(keys, std::greater_equal()), keys.end());
      ASSERT_THAT(keys, testing::Contains(term.key({.text = text})))
          << first << ',' << second << " on " << text;
    }
  }
}

std::string key(const char* value) {
  return key_of(parsed(value));
}

TEST(Narrowing, IsTight) {
  const auto point = [](const char* value) { return KeyRange::point(key(value)); };
  const KeyRange one_to_five{key("1"), key("5")};
  const KeyRange from_one{key("1"), keys_of(Kind::number).high};
  const struct {
    const char* filter;
    bool multikey;
    std::optional<Ranges> expected;
  } rows[] = {
      {R"({"a.b":1,"c":2})", true, Ranges{point("1")}},
      {R"({"a.b":{"$in":[2,1,2.0]}})", true, Ranges{point("1"), point("2")}},
      {R"({"a.b":{"$gte":1,"$lt":5}})", false, Ranges{one_to_five}},
      {R"({"a.b":{"$gte":1,"$lt":5}})", true, Ranges{from_one}},
      {R"({"$and":[{"a.b":{"$gte":1}},{"a.b":3}]})", true, Ranges{point("3")}},
      {R"({"a.b":{"$gt":5,"$lt":1}})", false, Ranges{}},
      {R"({"a.b":{"$all":[1,2]}})", true, Ranges{point("1")}},
      {R"({"a.b":{"$elemMatch":{"$gte":1,"$lt":5}}})", true, Ranges{one_to_five}},
      {R"({"a":{"$elemMatch":{"b":1}}})", true, Ranges{point("1")}},
      {R"({"$or":[{"a.b":3},{"a.b":{"$gte":1}}]})", true, Ranges{from_one}},
      {R"({"$or":[{"a.b":1},{"c":1}]})", true, std::nullopt},
      {R"({"a.b":{"$ne":1}})", true, std::nullopt},
      {R"({"a":1})", true, std::nullopt},
  };
  for (const auto& row : rows) {
    const Filter filter = filter_of(row.filter);
    EXPECT_EQ(filter.ranges_on(*Field::parse("a.b"), row.multikey), row.expected) << row.filter;
  }
}

TEST(Narrowing, PicksTheMostSelectiveEquality) {
  const auto equality =
      filter_of(R"({"n":{"$gt":1},"open":true,"to":{"$in":["b","a"]}})").equality();
  ASSERT_TRUE(equality);
  EXPECT_EQ(equality->field.text(), "to");
  EXPECT_THAT(equality->keys, testing::ElementsAre(key(R"("a")"), key(R"("b")")));
  EXPECT_FALSE(filter_of(R"({"n":{"$gt":1}})").equality());
}

}  // namespace
}  // namespace owl::filter
