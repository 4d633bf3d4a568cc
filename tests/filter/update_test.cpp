// The update operators, and the arithmetic under them.
#include <array>
#include <chrono>
#include <string>

#include <gmock/gmock.h>

#include "document/bson/wrapper.hpp"
#include "document/json/arithmetic.hpp"
#include "document/json/print.hpp"
#include "document/patch/patch.hpp"
#include "tests/filter/support.hpp"
#include "tests/support/manual_clock.hpp"

namespace owl::patch {
namespace {

using namespace json::test;
using namespace filter::test;
using ::testing::HasSubstr;

// A document, a patch, and the result or a part of the failure.
using Row = std::array<std::string, 3>;

Result<Patch> patch_of(std::string_view text) {
  return Patch::parse("application/update-operators+json", parsed(text));
}

Result<json::Value> patched(std::string_view document, std::string_view patch) {
  return must(patch_of(patch)).apply(parsed(document), {.max_bytes = 1 << 20});
}

TEST(UpdateOperators, Apply) {
  const Row rows[] = {
      {R"({"z":1.50,"a":1})", R"({"$set":{"a":2.0},"$inc":{}})", R"({"z":1.50,"a":2.0})"},
      {"{}", R"({"$set":{"b.10":1,"b.2":2},"$inc":{"a":1}})", R"({"a":1,"b":{"2":2,"10":1}})"},
      {R"({"a":[1]})", R"({"$set":{"a.3.b":1,"a.1":2}})", R"({"a":[1,2,null,{"b":1}]})"},
      {"[0]", R"({"$set":{"1":1}})", "[0,1]"},
      {R"({"a":1,"b":[1,2],"c":1})", R"({"$unset":{"a":0,"b.0":"","b.7":1,"c.d":1}})",
       R"({"b":[null,2],"c":1})"},
      {R"({"a":0.1})", R"({"$inc":{"a":0.2,"b":1.50}})", R"({"a":0.3,"b":1.50})"},
      {R"({"a":1.50,"b":1.50})", R"({"$inc":{"a":0},"$mul":{"b":1}})", R"({"a":1.50,"b":1.50})"},
      {R"({"a":19.99})", R"({"$mul":{"a":3,"b":-7}})", R"({"a":59.97,"b":0})"},
      {R"({"a":1.0,"b":5})", R"({"$min":{"a":1,"b":null,"c":2}})", R"({"a":1.0,"b":null,"c":2})"},
      {R"({"a":[0],"b":9})", R"({"$max":{"a":9,"b":""}})", R"({"a":[0],"b":""})"},
      {R"({"a":1,"b":2,"c":3})", R"({"$rename":{"c":"a","b":"d.e","x":"y"}})",
       R"({"a":3,"d":{"e":2}})"},
      {R"({"a":1,"b":{}})", R"({"$rename":{"a":"b.a"}})", R"({"b":{"a":1}})"},
      {R"({"a":[1]})", R"({"$push":{"a":[1],"b":{"$each":[]}}})", R"({"a":[1,[1]],"b":[]})"},
      {R"({"a":[1]})", R"({"$push":{"a":{"$each":[1,2]}}})", R"({"a":[1,1,2]})"},
      {R"({"a":[1,1]})", R"({"$addToSet":{"a":{"$each":[1.0,2,2]},"b":{"$each":[3,3]}}})",
       R"({"a":[1,1,2],"b":[3]})"},
      {R"([[{"x":1,"y":2}]])", R"({"$addToSet":{"0":{"y":2,"x":1}}})",
       R"([[{"x":1,"y":2},{"y":2,"x":1}]])"},
      {R"({"a":[1,[1],1.0,2]})", R"({"$pull":{"a":1,"b":1}})", R"({"a":[[1],2]})"},
      {R"({"a":[]})", R"({"$pull":{"a.0":1},"$pop":{"b.c":1},"$rename":{"a.1.b":"c"}})",
       R"({"a":[]})"},
      {R"({"a":[0,1]})", R"({"$inc":{"a.01":1}})", R"({"a":[0,2]})"},
      {R"({"a":[1,[1]]})", R"({"$pull":{"a":[1]}})", R"({"a":[1]})"},
      {R"({"a":[1,5,[0,6],"x"]})", R"({"$pull":{"a":{"$gte":5}}})", R"({"a":[1,"x"]})"},
      {R"({"a":[{"x":1,"y":2},{"x":2},1]})", R"({"$pull":{"a":{"x":1}}})", R"({"a":[{"x":2},1]})"},
      {R"({"a":[{},[],1]})", R"({"$pull":{"a":{"x":null}}})", R"({"a":[[],1]})"},
      {R"({"a":[{"x":1},{"x":3}]})", R"({"$pull":{"a":{"$or":[{"x":1},{"x":2}]}}})",
       R"({"a":[{"x":3}]})"},
      {R"({"a":[1,2],"b":[1,2],"c":[]})", R"({"$pop":{"a":1,"b":-1,"c":1,"d":1}})",
       R"({"a":[1],"b":[2],"c":[]})"},
      {R"({"a":5E0,"b":5E0})", R"({"$inc":{"a":1},"$mul":{"b":2E0}})", R"({"a":6E0,"b":10E0})"},
      {R"({"a":1.5,"b":2.0})", R"({"$inc":{"a":0.5,"b":1}})", R"({"a":2.0,"b":3.0})"},
      {"{}", R"({"$set":{"a":{"$date":1}},"$push":{"b":{"$date":2}}})",
       R"({"a":{"$date":1},"b":[{"$date":2}]})"},
      {R"([[{"$date":0}]])", R"({"$addToSet":{"0":{"$date":"1970-01-01T00:00:00Z"}}})",
       R"([[{"$date":0}]])"},
      {R"([[0,{"$date":0},{"$date":1}]])", R"({"$pull":{"0":{"$date":"1970-01-01T00:00:00Z"}}})",
       R"([[0,{"$date":1}]])"},
      {R"([["owl","no"]])",
       R"({"$pull":{"0":{"$regularExpression":{"pattern":"^o","options":""}}}})", R"([["no"]])"},
      {R"([{"$date":5},{"$date":5}])",
       R"({"$min":{"0":{"$date":{"$numberLong":"4"}}},"$max":{"1":{"$date":{"$numberLong":"4"}}}})",
       R"([{"$date":{"$numberLong":"4"}},{"$date":5}])"},
      {R"({"a":[1,[1],1.0,{"x":1},{"x":1,"y":2}]})", R"({"$pullAll":{"a":[{"x":1},1],"b":[1]}})",
       R"({"a":[[1],{"x":1,"y":2}]})"},
      {"[[1,2],[1,2],[1,2]]",
       R"({"$push":{"0":{"$each":[8,9],"$position":1},"1":{"$each":[9],"$position":-1},
                    "2":{"$each":[9],"$position":-9223372036854775808}}})",
       "[[1,8,9,2],[1,9,2],[9,1,2]]"},
      {"[[1,2],[1,2],[1,2]]",
       R"({"$push":{"0":{"$each":[3],"$slice":2},"1":{"$each":[3],"$slice":-2.0},
                    "2":{"$each":[3],"$slice":0},"3":{"$each":[3],"$slice":-9}}})",
       "[[1,2],[2,3],[],[3]]"},
      {R"([[5,"a",1]])", R"({"$push":{"0":{"$slice":3,"$sort":-1,"$each":[[0]]}}})",
       R"([[[0],"a",5]])"},
      {R"([[{"x":1,"y":"a"},{"x":0},7,{"x":1,"y":"ab"},{}]])",
       R"({"$push":{"0":{"$each":[],"$sort":{"x":1,"y":-1}}}})",
       R"([[7,{},{"x":0},{"x":1,"y":"ab"},{"x":1,"y":"a"}]])"},
      {R"({"a":[1,2],"b":[1,2],"c":[]})",
       R"({"$inc":{"a.$[]":1},"$unset":{"b.$[]":1},"$set":{"c.$[].d.$[]":1}})",
       R"({"a":[2,3],"b":[null,null],"c":[]})"},
      {R"({"a":[{"b":[[],[1]]},{"b":[]}]})", R"({"$push":{"a.$[].b.$[]":2},"$set":{"a.$[].c":0}})",
       R"({"a":[{"b":[[2],[1,2]],"c":0},{"b":[],"c":0}]})"},
      {"{}", R"({"$set":{"a$[]":1}})", R"({"a$[]":1})"},
      {"{}", R"({"$unset":{"a)" + repeated(".a", 100'000) + R"(":1}})", "{}"},
  };
  for (const auto& [document, patch, expected] : rows) {
    const Result<json::Value> result = patched(document, patch);
    EXPECT_EQ(result ? json::print(*result) : message_of(result), expected) << json::excerpt(patch);
  }
}

TEST(UpdateOperators, FailWhereTheyCannotApply) {
  const Row rows[] = {
      {R"({"a":null})", R"({"$set":{"a.b":1}})",
       R"($set of "a.b" failed: the field "b" cannot be made)"},
      {R"({"a":[{}]})", R"({"$set":{"a.b":1}})", "type array"},
      {R"({"a":{"$date":0}})", R"({"$set":{"a.b":1}})", "in a $date value"},
      {R"({"a":1})", R"({"$pullAll":{"a":[1]}})", "not an array"},
      {"{}", R"({"$unset":{"a.$[]":1}})", "the array before $[] does not exist"},
      {R"({"a":{"$[]":1}})", R"({"$set":{"a.$[]":1}})", "not an array"},
      {R"({"a":[{},1]})", R"({"$set":{"a.$[].b":1}})", "type number"},
      {"7", R"({"$set":{"a":1}})", "type number"},
      {R"({"a":null})", R"({"$inc":{"a":1}})", "not a number"},
      {R"({"a":"1"})", R"({"$mul":{"a":1}})", "not a number"},
      {R"({"a":null})", R"({"$push":{"a":1}})", "not an array"},
      {R"({"a":{}})", R"({"$addToSet":{"a":1}})", "not an array"},
      {R"({"a":1})", R"({"$pull":{"a":1}})", "not an array"},
      {R"({"a":1})", R"({"$pop":{"a":1}})", "not an array"},
      {R"({"a":0})", R"({"$pull":{"a.b":1}})", "type number"},
      {R"({"a":null})", R"({"$pop":{"a.b.c":1}})", "type null"},
      {R"({"a":[{"b":[1]}]})", R"({"$pull":{"a.b":1}})", "type array"},
      {R"({"a":{"$date":0}})", R"({"$pop":{"a.b":1}})", "$date value"},
      {R"({"a":"x"})", R"({"$rename":{"a.b":"c"}})", "type string"},
      {R"({"a":1,"c":0})", R"({"$rename":{"a":"c.d"}})", "type number"},
      {R"({"a":[{"b":1}]})", R"({"$rename":{"a.0.b":"c"}})", "within an array"},
      {R"({"a":[],"c":1})", R"({"$rename":{"c":"a.0"}})", "within an array"},
      {R"({"a":[]})", R"({"$set":{"a.18446744073709551615":1}})", "padded"},
      {R"({"a":[]})", R"({"$set":{"a.1000000":1}})", "larger than the limit"},
      {R"({"a":1})", R"({"$inc":{"a":1e999999999}})", "exact arithmetic"},
      {R"({"a":1e999999990})", R"({"$mul":{"a":1e999999990}})", "exact arithmetic"},
      {"{}", R"({"$set":{"a)" + repeated(".a", 512) + R"(":1}})", "nesting"},
      {R"({"a":{"b":{"c":[]}}})", R"({"$push":{"a.b.c":)" + nested_arrays(509) + "}}", "nesting"},
      {R"({"a":)" + nested_arrays(511) + '}', R"({"$rename":{"a":"b.c"}})", "nesting"},
      {R"({"a":[")" + repeated("a", 50) + R"(!"]})", R"({"$pull":{"a":{"$regex":"^(a+)+$"}}})",
       "too costly"},
  };
  for (const auto& [document, patch, cause] : rows) {
    const Result<json::Value> result = patched(document, patch);
    ASSERT_FALSE(result) << json::excerpt(patch);
    EXPECT_EQ(result.error().code, Errc::patch_failed);
    EXPECT_THAT(result.error().message, HasSubstr(cause));
  }
}

TEST(UpdateOperators, RefuseWhatIsNoPatch) {
  const auto field = [](std::size_t i) { return "\"k" + std::to_string(i) + "\":1"; };
  const std::pair<std::string, const char*> rows[] = {
      {"[]", "must be an object"},
      {"{}", "one or more"},
      {R"({"a":1})", "unknown update operator"},
      {R"({"$set":1})", "an object of fields"},
      {R"({"$set":{"a.":1}})", "empty step"},
      {R"({"$set":{"a.$":1}})", "positional"},
      {R"({"$set":{"a.$[].$[x]":1}})", "positional"},
      {R"({"$set":{"$[]":1}})", "starts with $"},
      {R"({"$rename":{"a":"b.$[]"}})", "cannot have $[]"},
      {R"({"$set":{"a.$[].b":1,"a.0.c":1}})", "conflict"},
      {R"({"$pullAll":{"a":1}})", "needs an array"},
      {R"({"$currentDate":{"a":1}})", "it needs true"},
      {R"({"$currentDate":{"a":{"$type":"timestamp"}}})", "timestamp is not supported"},
      {R"({"$inc":{"a":"1"}})", "needs a number"},
      {R"({"$pop":{"a":2}})", "-1 for the first"},
      {R"({"$rename":{"a":1}})", "as a string"},
      {R"({"$push":{"a":{"$each":1}}})", "$each needs an array"},
      {R"({"$addToSet":{"a":{"$each":[],"$slice":1}}})", "$slice"},
      {R"({"$push":{"a":{"$slice":1}}})", "needs $each"},
      {R"({"$push":{"a":{"$each":[],"b":1}}})", "the modifiers are"},
      {R"({"$push":{"a":{"$each":[],"$position":0.5}}})", "whole number"},
      {R"({"$push":{"a":{"$each":[],"$sort":{}}}})", "$sort needs"},
      {R"({"$push":{"a":{"$each":[],"$sort":{"b.":1}}}})", "empty step"},
      {R"({"$push":{"a":{"$each":[],"$sort":{)" + listed(33, field) + "}}}}", "over 32 fields"},
      {R"({"$pull":{"a":{"$near":1}}})", "unknown operator"},
      {R"({"$set":{"a":1},"$inc":{"a":1}})", "conflict"},
      {R"({"$set":{"a.b":1,"a-":1,"a":1}})", "conflict"},
      {R"({"$rename":{"a":"a.b"}})", "conflict"},
      {R"({"$rename":{"a":"b"},"$unset":{"a":1}})", "conflict"},
      {R"({"$set":{)" + listed(10'001, field) + "}}", "10000 operations"},
  };
  for (const auto& [text, cause] : rows) {
    const Result<Patch> patch = patch_of(text);
    ASSERT_FALSE(patch) << json::excerpt(text);
    EXPECT_EQ(patch.error().code, Errc::invalid);
    EXPECT_THAT(patch.error().message, HasSubstr(cause));
  }
}

TEST(UpdateOperators, ReadTheClockEachTimeTheyApply) {
  testing::ManualClock clock;
  const Patch patch = must(patch_of(R"({"$currentDate":{"a":true,"b.$[]":{"$type":"date"}}})"));
  for (int time = 0; time < 2; ++time, clock.advance(std::chrono::seconds(1))) {
    const json::Value now = bson::wrap(bson::Date{clock.now()});
    EXPECT_EQ(must(patch.apply(parsed(R"({"b":[0]})"), {.max_bytes = 1000}, clock)),
              json::object_of({{"a", now}, {"b", json::Array(1, now)}}));
  }
}

// Done in full, each of these would take gigabytes of memory or minutes.
TEST(UpdateOperators, StopEarlyWhereRepeatsCostTooMuch) {
  const auto arrays = [](std::size_t count) { return "[[[]" + repeated(",[]", count - 1) + "]]"; };
  const std::string text = '"' + repeated("x", 100'000) + '"';
  const Row rows[] = {
      {arrays(100'000), R"({"$set":{"0.$[]":)" + text + "}}", "too many times"},
      {arrays(100'000), R"({"$push":{"0.$[]":{"$slice":0,"$each":[)" + text + "]}}}",
       "too many times"},
      {arrays(10'000), R"({"$set":{"0.$[].9999":1}})", "larger than the limit"},
  };
  for (const auto& [document, patch, cause] : rows)
    EXPECT_THAT(message_of(patched(document, patch)), HasSubstr(cause)) << json::excerpt(patch);
}

TEST(UpdateOperators, CountRepeatedValuesBeforeTheDocumentIsComplete) {
  const std::string document = "[[[]" + repeated(",[]", 99) + "]]";
  const std::string fields = R"(":{"0.$[]":")" + repeated("x", 100'000) + R"("}})";
  for (const std::string name : {"$set", "$push", "$addToSet"}) {
    EXPECT_THAT(message_of(patched(document, std::string(R"({")").append(name).append(fields))),
                HasSubstr(R"("0.$[]" failed: The patched document would be larger)"));
  }
}

std::string text_of(const std::optional<json::Number>& number) {
  return number ? number->text() : "none";
}

TEST(Arithmetic, IsExactWithinItsLimits) {
  // Two operands, their sum and their product.
  const std::array<std::string, 4> rows[] = {
      {"12345678901234567890123", "1", "12345678901234567890124", "12345678901234567890123"},
      {"1.50", "-1.5", "0", "-2.25"},
      {"0.001", "-1e1", "-9.999", "-0.01"},
      {"1e999999", "1.5e999999", "2.5e999999", "1.5e1999998"},
      {"1e-60", "1e-60", "2e-60", "1e-120"},
      {"1e999", "1", '1' + repeated("0", 998) + '1', "1e999"},
      {"1e1000", "1", "none", "1e1000"},
      {"1e1000", "-1", repeated("9", 1000), "-1e1000"},
      {repeated("9", 1000), "2", "none", "none"},
      {"1e-999999999", "0.1", "none", "none"},
  };
  for (const auto& [left, right, sum, product] : rows) {
    EXPECT_EQ(text_of(json::add(json::Number(left), json::Number(right))), sum);
    EXPECT_EQ(text_of(json::multiply(json::Number(left), json::Number(right))), product);
  }
}

TEST(Arithmetic, AgreesWithIntegers) {
  RandomJson random(5);
  const auto draw = [&] { return static_cast<std::int64_t>(random.below(200'000)) - 100'000; };
  const auto scaled = [](std::int64_t value, const char* exponent) {
    return json::Number(std::to_string(value) + exponent);
  };
  for (int round = 0; round < 5000; ++round) {
    const std::int64_t a = draw();
    const std::int64_t b = draw();
    ASSERT_EQ(json::add(scaled(a, "e-3"), scaled(b, "e-1")), scaled(a + b * 100, "e-3"));
    ASSERT_EQ(json::multiply(scaled(a, "e-3"), scaled(b, "e-1")), scaled(a * b, "e-4"));
    ASSERT_EQ(json::whole_part(scaled(a, "e-2")), a / 100);
    ASSERT_EQ(json::remainder(scaled(a, "e7"), b | 1), a * 10'000'000 % (b | 1));
  }
}

}  // namespace
}  // namespace owl::patch
