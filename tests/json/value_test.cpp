// Values in memory: numbers, objects, equality, pointers and printing.

#include "document/json/value.hpp"

#include <cmath>
#include <limits>
#include <optional>

#include <gtest/gtest.h>

#include "document/json/encoding.hpp"
#include "document/json/hash.hpp"
#include "document/json/pointer.hpp"
#include "document/json/print.hpp"
#include "tests/json/support.hpp"

namespace owl::json::test {
namespace {

TEST(Number, OrdersExactly) {
  // Ascending, and equal within a row.
  const std::vector<std::vector<std::string_view>> rows{
      {"-1e2000000000"},
      {"-12345678901234567890124"},
      {"-12345678901234567890123"},
      {"-1.5", "-15e-1", "-1.50"},
      {"0", "-0", "0.000", "0e99"},
      {"1e-2000000000"},
      {"0.01", "1e-2", "0.10E-1"},
      {"0.1"},
      {"0.10000000000000000000000001"},
      {"1", "1.0", "0.001e+3", "100e-2"},
      {"10.01", "1001e-2"},
      {"100", "1e2", "100.00", "10.0e1"},
      {"9007199254740992"},
      {"9007199254740993"},
      {"1e2000000000", "10e1999999999"},
  };
  std::vector<std::pair<std::size_t, Number>> ranked;
  for (std::size_t rank = 0; rank < rows.size(); ++rank)
    for (const std::string_view text : rows[rank]) ranked.emplace_back(rank, Number(text));
  for (const auto& [left_rank, left] : ranked) {
    for (const auto& [right_rank, right] : ranked) {
      SCOPED_TRACE(left.text() + " against " + right.text());
      EXPECT_EQ(left < right, left_rank < right_rank);
      EXPECT_EQ(left == right, left_rank == right_rank);
      EXPECT_EQ(left.canonical() == right.canonical(), left_rank == right_rank);
    }
  }
}

TEST(Number, ConvertsToIntegers) {
  using Limits = std::numeric_limits<std::int64_t>;
  const struct {
    std::string_view text;
    bool is_integer;
    std::optional<std::int64_t> value;
  } rows[] = {
      {"-0.0", true, 0},
      {"1.20e2", true, 120},
      {"-7", true, -7},
      {"1.5", false, {}},
      {"1e-400", false, {}},
      {"9223372036854775807", true, Limits::max()},
      {"9223372036854775808", true, {}},
      {"-9223372036854775808", true, Limits::min()},
      {"-9223372036854775809", true, {}},
      {"1e2000000000", true, {}},
  };
  for (const auto& row : rows) {
    EXPECT_EQ(Number(row.text).is_integer(), row.is_integer) << row.text;
    EXPECT_EQ(Number(row.text).to_int64(), row.value) << row.text;
  }
}

TEST(Number, ConvertsToDoubles) {
  EXPECT_EQ(Number("19.99").to_double(), 19.99);
  EXPECT_EQ(Number("1e-999").to_double(), 0.0);
  EXPECT_EQ(Number("-1e999").to_double(), -HUGE_VAL);
}

TEST(Number, FindsMultiplesInDecimal) {
  const struct {
    std::string_view number, divisor;
    bool is_multiple;
  } rows[] = {
      {"19.99", "0.01", true},
      {"19.995", "0.01", false},
      {"0", "7", true},
      {"7", "0", false},
      {"-4.5", "1.5", true},
      {"30", "20", false},
      {"1e2000000000", "1024", true},
      {"1e2000000000", "3", false},
      {"24691357802469135780246", "12345678901234567890123", true},
      {"24691357802469135780247", "12345678901234567890123", false},
  };
  for (const auto& row : rows)
    EXPECT_EQ(Number(row.number).is_multiple_of(Number(row.divisor)), row.is_multiple)
        << row.number << " by " << row.divisor;
}

TEST(Value, ComparesAndHashesAsJson) {
  const struct {
    std::string_view left, right;
    bool equal;
  } rows[] = {
      {R"({"a":1,"b":[2.0]})", R"({"b":[2],"a":1e0})", true},
      {R"({"a":1,"b":2})", R"({"a":2,"b":1})", false},
      {R"({"a":1})", R"({"a":1,"b":1})", false},
      {"[1,2]", "[2,1]", false},
      {"[]", "{}", false},
      {"0", "false", false},
      {"0", R"("0")", false},
      {"null", "null", true},
      {R"("a\u0000b")", R"("a\u0000c")", false},
  };
  for (const auto& row : rows) {
    const Value left = parsed(row.left);
    const Value right = parsed(row.right);
    ValueHasher hash;
    EXPECT_EQ(left == right, row.equal) << row.left;
    EXPECT_EQ(hash(left) == hash(right), row.equal) << row.left;
  }
}

TEST(Object, KeepsOrderAndRefusesDuplicatesAsItGrows) {
  Object object;
  for (std::int64_t i = 0; i < 300; ++i) {
    ASSERT_TRUE(object.insert(std::to_string(-i), Number(i)));
    ASSERT_FALSE(object.insert(std::to_string(-i / 2), nullptr));
  }
  const Object copy = object;
  std::int64_t position = 0;
  for (const auto& [key, value] : copy) {
    EXPECT_EQ(copy.find(key), &value);
    EXPECT_TRUE(value == Number(position++));
  }
  EXPECT_EQ(position, 300);
  EXPECT_EQ(copy.find("1"), nullptr);
}

// Quadratic work would take minutes here.
TEST(Object, HandlesAHundredThousandKeys) {
  constexpr std::size_t count = 100'000;
  const auto member = [](std::size_t i) { return "\"key" + std::to_string(i) + "\":0"; };
  const std::string forward = listed(count, member);
  const std::string backward = listed(count, [&](std::size_t i) { return member(count - 1 - i); });
  EXPECT_TRUE(parsed('{' + forward + '}') == parsed('{' + backward + '}'));
  EXPECT_FALSE(parse('{' + forward + ',' + member(77) + '}'));
}

TEST(Pointer, FindsAndLocates) {
  const Value document = parsed(R"({"a":[10,{"":11}],"x/y":12,"m~n":13,"~1":14,"0":15})");
  const std::pair<std::string_view, std::string_view> rows[] = {
      {"/a/0", "10"},
      {"/a/1/", "11"},
      {"/x~1y", "12"},
      {"/m~0n", "13"},
      {"/~01", "14"},
      {"/0", "15"},
      {"/a/2", "none"},
      {"/a/-", "none"},
      {"/a/00", "none"},
      {"/a/+1", "none"},
      {"/a/0/b", "none"},
      {"/a/", "none"},
      {"/a/99999999999999999999", "none"},
  };
  for (const auto& [text, expected] : rows) {
    const Value* found = Pointer::parse(text)->find(document);
    EXPECT_EQ(found ? print(*found) : "none", expected) << text;
    EXPECT_EQ(found ? Pointer::locate(document, *found)->text() : text, text);
  }
  EXPECT_EQ(Pointer::parse("")->find(document), &document);
  EXPECT_FALSE(Pointer::locate(document, Value()));
}

TEST(Pointer, RefusesMalformedText) {
  for (const std::string& text :
       {std::string("a"), std::string("/~"), std::string("/~2"), repeated("/", max_nesting + 1)})
    EXPECT_FALSE(Pointer::parse(text)) << text;
}

TEST(Print, QuotesAnyBytesAsValidJson) {
  const std::pair<std::string_view, std::string_view> rows[] = {
      {"", R"("")"},
      {"a/é🦉", R"("a/é🦉")"},
      {"\"\\\b\f\n\r\t\x01", R"("\"\\\b\f\n\r\t\u0001")"},
      {"caf\xE9!", "\"caf\uFFFD!\""},
      {"\xC0\xAF", "\"\uFFFD\uFFFD\""},
      {"\xED\xA0\x80", "\"\uFFFD\uFFFD\uFFFD\""},
      {"\xF4\x90\x80\x80", "\"\uFFFD\uFFFD\uFFFD\uFFFD\""},
      {"\xE2\x82", "\"\uFFFD\uFFFD\""},
  };
  for (const auto& [text, literal] : rows) {
    EXPECT_EQ(json::quoted(text), literal);
    EXPECT_EQ(is_utf8(text), literal.find("\uFFFD") == std::string_view::npos) << literal;
  }
}

TEST(Print, CutsExcerptsBetweenCharacters) {
  EXPECT_EQ(excerpt("ééé", 6), "ééé");
  EXPECT_EQ(excerpt("ééé", 5), "éé...");
}

TEST(Property, ParseThenPrintKeepsTheValueAndItsDigits) {
  for (std::uint32_t seed = 0; seed < 2000; ++seed) {
    const std::string text = RandomJson(seed).value();
    const Value value = parsed(text);
    ASSERT_EQ(print(value), text) << "seed " << seed;
    ASSERT_EQ(printed_size(value), text.size()) << "seed " << seed;
    ASSERT_TRUE(parsed(" \r\n" + text + '\t') == value) << "seed " << seed;
  }
}

TEST(Property, DamagedTextParsesOrGetsAShortValidMessage) {
  for (std::uint32_t seed = 0; seed < 5000; ++seed) {
    RandomJson random(seed);
    std::string text = random.value(2);
    const std::size_t at = random.below(text.size());
    text[at] = static_cast<char>(random.below(256));
    if (seed % 3 == 0) text.resize(random.below(text.size()));

    const Result<Value> value = parse(text, seed % 2 == 0 ? Syntax::strict : Syntax::relaxed);
    if (value) {
      ASSERT_TRUE(parsed(print(*value)) == *value) << "seed " << seed;
    } else {
      const std::string message = value.error().message;
      ASSERT_TRUE(is_utf8(message) && message.size() < 200) << "seed " << seed << ": " << message;
    }
  }
}

}  // namespace
}  // namespace owl::json::test
