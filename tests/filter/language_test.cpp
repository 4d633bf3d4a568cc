// What filters, sorts and lists of fields mean, corner by corner.
#include <array>
#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "document/filter/filter.hpp"
#include "document/filter/projection.hpp"
#include "document/filter/sort.hpp"
#include "tests/filter/support.hpp"

namespace owl::filter {
namespace {

using namespace json::test;
using namespace filter::test;
using testing::HasSubstr;

// A filter, then values of the field "a" that it matches and that it does not. "" is no field.
struct Row {
  const char* filter;
  std::vector<const char*> matching;
  std::vector<const char*> others;
};

std::string with_a(const std::string& value) {
  return value.empty() ? "{}" : R"({"z":["}\"\\",{"a":0}],"a":)" + value + '}';
}

bool matches(std::string_view filter, const Document& document) {
  return must(filter_of(filter).matches(document));
}

void check(std::initializer_list<Row> rows) {
  for (const Row& row : rows) {
    for (const char* value : row.matching)
      EXPECT_TRUE(matches(row.filter, {.text = with_a(value)})) << row.filter << " on " << value;
    for (const char* value : row.others)
      EXPECT_FALSE(matches(row.filter, {.text = with_a(value)})) << row.filter << " on " << value;
  }
}

TEST(Filter, Equality) {
  check({
      {R"({"a":1})", {"1", "1.0", "10e-1", "[2,1]"}, {"", "null", R"("1")", "true", "[[1]]", "[]"}},
      {R"({"a":0})", {"-0", "0.0e9"}, {"false", "1e-400"}},
      {R"({"a":9007199254740993})", {"9007199254740993"}, {"9007199254740992"}},
      {R"({"a":"\u00e9\u0000\/"})", {R"("é\u0000/")"}, {R"("é")"}},
      {R"({"a":null})", {"", "null", "[1,null]"}, {"[]", "0", "{}", "[[null]]"}},
      {R"({"a":[1,2]})", {"[1,2]", "[0,[1,2]]"}, {"[2,1]", "[1,2,3]", "[[[1,2]]]"}},
      {R"({"a":[]})", {"[]", "[[]]"}, {"", "null", "[1]"}},
      {R"({"a":{"x":1,"y":2}})", {R"({"x":1.0,"y":2})"}, {R"({"y":2,"x":1})", R"({"x":1})"}},
      {R"({"a":{"$eq":{"$gt":1}}})", {R"({"$gt":1})"}, {"2"}},
      {R"({"a":{"$ne":1}})", {"", "[]", "[2]"}, {"1", "[1,2]"}},
      {R"({"a":{"$ne":null}})", {"0", "[]"}, {"", "null", "[1,null]"}},
      {R"({"a":{"$in":[null,2,[3]]}})", {"", "2.0", "[3]", "[[3]]", "[1,2]"}, {"3", "[]"}},
      {R"({"a":{"$in":[]}})", {}, {"", "[]"}},
      {R"({"a":{"$nin":[1,2]}})", {"", "[3]"}, {"[3,2]"}},
  });
}

TEST(Filter, Comparison) {
  check({
      {R"({"a":{"$gt":1}})", {"1.0000000000000000000001", "[0,2]"}, {"1", R"("2")", "[[2]]", ""}},
      {R"({"a":{"$lte":-1}})", {"-1", "-1e999"}, {"-0.9", "null", "[]"}},
      {R"({"a":{"$lt":"b"}})", {R"("")", R"("B")", R"("az")"}, {R"("b")", "1"}},
      {R"({"a":{"$gt":"\uffff"}})", {R"("🦉")"}, {R"("猫")"}},
      {R"({"a":{"$gt":false}})", {"true"}, {"false", "1"}},
      {R"({"a":{"$gte":null}})", {"", "null"}, {"0", "[]"}},
      {R"({"a":{"$lte":null}})", {"", "null"}, {"0", "[]"}},
      {R"({"a":{"$gt":null}})", {}, {"", "null", "0"}},
      {R"({"a":{"$gt":[1,5]}})", {"[2,0]", "[1,5,0]", "[0,[2]]"}, {"[0,9]", "[1]", "7"}},
      {R"({"a":{"$gt":{"x":1}}})", {R"({"x":2})", R"({"b":""})"}, {R"({"y":null})", "{}"}},
      {R"({"a":{"$gt":1,"$lt":3}})", {"2", "[0,4]"}, {"3", "[0,1]"}},
  });
}

TEST(Filter, Paths) {
  check({
      {R"({"a.b":1})",
       {R"({"b":1})", R"([0,{"b":1}])", R"([{"b":[0]},{"b":[1]}])"},
       {R"([[{"b":1}]])", R"([{"b":[[1]]}])", "1", R"({"bb":1})"}},
      {R"({"a.b":null})", {"", "1", "{}", R"([{"b":1},{}])"}, {"[]", "[1]", R"([{"b":1}])"}},
      {R"({"a.b":[1,2]})", {R"([{"b":[1,2]}])"}, {R"([{"b":1},{"b":2}])"}},
      {R"({"a.1":5})", {"[0,5]", R"({"1":5})", R"([{"1":[5]}])"}, {"[5]", "[0,[5]]"}},
      {R"({"a.1":null})", {"[0,null]", "7", "[{}]", "[{},0]"}, {"[5]", "[]", "[0,0]", "[[],0]"}},
      {R"({"a.0":null})", {R"([{"c":1}])"}, {"[]", R"([{"0":1}])", R"([{"$date":0}])"}},
      {R"({"a.0.b":null})", {"[{}]", R"([{"b":1}])"}, {"[5]", "[null]", "[[]]", R"([[{"b":1}]])"}},
      {R"({"a.1":{"$ne":null}})", {"[5]", "[]"}, {"[{},0]", ""}},
      {R"({"a.01":5})", {R"({"01":5})"}, {"[0,5]"}},
      {R"({"a.0.1":5})", {"[[0,5]]"}, {"[0,5]"}},
      {R"({"a.0.b":5})", {R"([{"b":[5]}])", R"([[{"b":5}]])"}, {R"([{},{"b":5}])"}},
      {R"({"a.\"\n":1})", {R"({"\"\n":1})"}, {R"({"\"":1})"}},
      {R"({"a":{"$exists":true}})", {"null", "[]"}, {""}},
      {R"({"a.b":{"$exists":0}})", {"", "[]", "[1,{}]"}, {R"([{},{"b":null}])"}},
  });
}

TEST(Filter, Arrays) {
  check({
      {R"({"a":{"$size":2}})", {"[1,[2,3]]"}, {"[[1,2]]", "[1,2,3]", R"("ab")", ""}},
      {R"({"a":{"$size":0}})", {"[]"}, {"{}", "[[]]"}},
      {R"({"a.b":{"$size":2}})", {R"([{"b":0},{"b":[1,2]}])"}, {R"([{"b":1},{"b":2}])"}},
      {R"({"a":{"$all":[1,2]}})", {"[2,3,1]"}, {"[1]", "[[1,2]]"}},
      {R"({"a":{"$all":[1]}})", {"1"}, {"2"}},
      {R"({"a":{"$all":[[1,2]]}})", {"[1,2]", "[[1,2],3]"}, {"[1,2,3]"}},
      {R"({"a":{"$all":[]}})", {}, {"[]", "[1]"}},
      {R"({"a":{"$all":[{"$elemMatch":{"$gt":5}},{"$elemMatch":{"$lt":0}}]}})",
       {"[6,-1]"},
       {"[6]"}},
      {R"({"a":{"$elemMatch":{"$gt":1,"$lt":3}}})", {"[0,2]"}, {"[0,4]", "2", "[[2]]"}},
      {R"({"a":{"$elemMatch":{"$ne":1}}})", {"[1,2]", "[[1]]"}, {"[1]", "[]"}},
      {R"({"a":{"$elemMatch":{"$elemMatch":{"$eq":1}}}})", {"[[1]]"}, {"[1]"}},
      {R"({"a":{"$elemMatch":{"x":1,"y":2}}})", {R"([{"y":2,"x":[1]}])"}, {R"([{"x":1},{"y":2}])"}},
      {R"({"a":{"$elemMatch":{"x":null}}})", {"[{}]"}, {"[1]", "[null]", "{}"}},
      {R"({"a":{"$elemMatch":{"$or":[{"x":1},{"0":1}]}}})", {R"([{"x":1}])", "[[1]]"}, {"[1]"}},
      {R"({"a":{"$elemMatch":{}}})", {"[{}]", "[[]]"}, {"[1]", "[]"}},
  });
}

TEST(Filter, TypesRemaindersAndPatterns) {
  check({
      {R"({"a":{"$type":"string"}})", {R"("")", R"([1,"x"])"}, {"1", R"([["x"]])"}},
      {R"({"a":{"$type":"array"}})", {"[]", "[1]"}, {"{}"}},
      {R"({"a":{"$type":[10,"bool","date"]}})", {"null", "false"}, {"", "0"}},
      {R"({"a":{"$type":"int"}})", {"1", "1.0", "-2147483648"}, {"1.5", "2147483648"}},
      {R"({"a":{"$type":"long"}})", {"2147483648"}, {"1", "1e19"}},
      {R"({"a":{"$type":"double"}})", {"1.5", "1e19"}, {"1"}},
      {R"({"a":{"$mod":[4.9,1.9]}})", {"5", "5.5", "[0,9]"}, {"-3", R"("5")", "true"}},
      {R"({"a":{"$mod":[-4,-1]}})", {"-5"}, {"3"}},
      {R"({"a":{"$mod":[4,0]}})", {"0.5", "1e999999999"}, {"null", ""}},
      {R"({"a":{"$mod":[7,4]}})", {"1e100", "10000000000000000000000"}, {"1e101"}},
      {R"({"a":{"$regex":"^o.l$"}})", {R"("owl")", R"([1,"o🦉l"])"}, {R"("Owl")", R"([["owl"]])"}},
      {R"({"a":{"$options":"im","$regex":"^É$"}})", {R"("x\né\ny")"}, {R"("xé")"}},
      {R"({"a":{"$regex":"a . b # note","$options":"sx"}})", {R"("a\nb")"}, {R"("a . b")"}},
      {R"({"a":{"$regex":""}})", {R"("")"}, {"1", ""}},
  });
}

TEST(Filter, ObjectIdsAndDates) {
  const char* id = R"({"$oid":"00000000000000000000000a"})";
  const char* next_id = R"({"$oid":"00000000000000000000000B"})";
  const char* ids = R"([1,{"$oid":"00000000000000000000000a"}])";
  const char* second = R"({"$date":"1970-01-01T00:00:01.000Z"})";
  const char* lookalike = R"({"$date":1000,"b":1})";
  check({
      {R"({"a":{"$oid":"00000000000000000000000A"}})",
       {id, ids},
       {next_id, R"("00000000000000000000000a")"}},
      {R"({"a":{"$gt":{"$oid":"00000000000000000000000a"}}})", {next_id}, {id, second, "true"}},
      {R"({"a":{"$all":[1,{"$oid":"00000000000000000000000a"}]}})", {ids}, {id}},
      {R"({"a":{"$elemMatch":{"$oid":"00000000000000000000000a"}}})", {ids}, {id}},
      {R"({"a":{"$elemMatch":{"b":null}}})", {"[{}]"}, {ids}},
      {R"({"a":{"$date":1000}})",
       {second, R"({"$date":"1970-01-01T01:00:01+01:00"})", R"({"$date":{"$numberLong":"1000"}})"},
       {"1000", lookalike, R"({"$date":{"$numberLong":"1000","b":1}})", R"({"$date":{}})"}},
      {R"({"a":{"b":{"$date":1000}}})", {R"({"b":{"$date":"1970-01-01T00:00:01Z"}})"}, {second}},
      {R"({"a":{"$lt":{"$date":1000}}})", {R"({"$date":-5})"}, {second, id, "0", "{}"}},
      {R"({"a":{"$in":[{"$date":1e3},2]}})", {second, "2"}, {id}},
      {R"({"a":{"$gt":{}}})", {lookalike}, {id, second}},
      {R"({"a":{"$type":"objectId"}})", {id, ids}, {second, R"({"$oid":"a"})"}},
      {R"({"a":{"$type":9}})", {second}, {id, lookalike}},
      {R"({"a":{"$type":"object"}})", {lookalike, R"({"$oid":"a"})"}, {id, second}},
      {R"({"a":{"$eq":{"$oid":"a"}}})", {R"({"$oid":"a"})"}, {id}},
  });
}

TEST(Filter, OtherExtendedJson) {
  const char* ten = R"({"$numberDecimal":"10.0"})";
  const char* nan = R"({"$numberDecimal":"NaN"})";
  const char* binary = R"({"$binary":{"base64":"aGk=","subType":"00"}})";
  const char* regex = R"({"$regularExpression":{"pattern":"^o","options":""}})";
  check({
      {R"({"a":{"$numberLong":"10"}})", {"10", "10E0", ten, R"({"$numberDouble":"1e1"})"}, {nan}},
      {R"({"a":{"$gt":{"$numberDecimal":"9"}}})",
       {ten, "9.5", R"({"$numberDecimal":"1E+6000"})"},
       {nan, R"({"$numberDecimal":"Infinity"})", R"({"$numberInt":"9.5"})"}},
      {R"({"a":{"$mod":[3,1],"$type":"number"}})", {ten}, {nan}},
      {R"({"a":{"$numberDecimal":"NaN"}})", {nan}, {ten}},
      {R"({"a":{"$binary":{"base64":"aGk=","subType":"00"}}})", {binary}, {R"("aGk=")"}},
      {R"({"a":{"$regularExpression":{"pattern":"^o","options":"i"}}})", {R"("Owl")"}, {R"("no")"}},
      {R"({"a":{"$not":{"$regularExpression":{"pattern":"^o","options":""}}}})",
       {R"("Owl")", ""},
       {R"("owl")"}},
      {R"({"a":{"$regex":{"$regularExpression":{"pattern":"^o","options":""}},"$options":"i"}})",
       {R"("Owl")"},
       {"1"}},
      {R"({"a":{"$in":[1,{"$regularExpression":{"pattern":"^o","options":""}}]}})",
       {"1", R"(["owl"])"},
       {"2", R"("no")"}},
      {R"({"a":{"$eq":{"$regularExpression":{"pattern":"^o","options":""}}}})",
       {regex},
       {R"("owl")"}},
  });
}

TEST(Filter, Logic) {
  check({
      {"{}", {"", "1"}, {}},
      {R"({"a":{"$not":{"$gt":1}}})", {"", "1", R"("x")"}, {"2", "[0,2]"}},
      {R"({"a":{"$not":{"$gt":1,"$lt":3}}})", {"3"}, {"2"}},
      {R"({"a":{"$not":{"$not":{"$regex":"x"}}}})", {R"("x")"}, {""}},
      {R"({"$or":[{"a":1},{"a":2}],"$and":[{},{"a":{"$ne":3}}]})", {"2"}, {"[2,3]", "4"}},
      {R"({"$nor":[{"a":1},{"a":2}]})", {"", "3"}, {"2"}},
      {R"({"$nor":[{}]})", {}, {""}},
  });
  EXPECT_TRUE(Filter().matches_all());
  EXPECT_TRUE(filter_of("{}").matches_all());
}

TEST(Filter, MetadataAndDocumentsThatAreNoObjects) {
  const Document document{"a\"b", R"({"@name":1,"@id":2,"l":[{"@name":3}]})", "ann", "bo", 10, 20};
  EXPECT_TRUE(matches(R"({"@name":"a\"b","@createdBy":"ann","@lastModifiedBy":{"$regex":"^b"},
      "@createdAt":1e1,"@lastModifiedAt":{"$gt":19},"@id":2,"l":{"$elemMatch":{"@name":3}}})",
                      document));
  EXPECT_FALSE(matches(R"({"@name":1})", document));
  for (const char* text : {"7", R"("a")", "null", "[]", R"([{"a":1}])"})
    EXPECT_TRUE(matches(R"({"a":{"$exists":false}})", {.text = text})) << text;
  EXPECT_TRUE(matches(R"({"1.a":1})", {.text = R"([0,{"a":1}])"}));
}

TEST(Filter, ComparesMetadataTimesWithDatesAndText) {
  const Document document{
      .text = R"({"l":[{"@createdAt":"x"}]})", .created_at = 59'999, .modified_at = 61'500};
  const auto holds = [&](const std::string& name, const std::string& operand) {
    return matches(R"({"@lastModifiedAt":{")" + name + "\":" + operand + "}}", document);
  };
  for (const std::string time :
       {"61500", R"({"$date":61500})", R"({"$date":{"$numberLong":"61500"}})",
        R"({"$date":"1970-01-01T00:01:01.5Z"})", R"("1970-01-01T00:01:01.500Z")",
        R"("1970-01-01t00:01:01.500999z")", R"("1969-12-31 19:01:01.5-05:00")"}) {
    for (const char* name : {"$eq", "$gte", "$lte"}) EXPECT_TRUE(holds(name, time)) << name << time;
    for (const char* name : {"$ne", "$gt", "$lt"}) EXPECT_FALSE(holds(name, time)) << name << time;
    EXPECT_TRUE(holds("$in", "[0," + time + ']') && holds("$all", '[' + time + ']')) << time;
    EXPECT_FALSE(holds("$nin", '[' + time + ']') || holds("$not", R"({"$lte":)" + time + '}'));
    EXPECT_TRUE(matches(R"({"@createdAt":{"$lt":)" + time + "}}", document)) << time;
  }
  EXPECT_TRUE(matches(R"({"@createdAt":"1970-01-01T00:00:60.25Z"})", document));
  EXPECT_TRUE(matches(R"({"l":{"$elemMatch":{"@createdAt":"x"}}})", document));
}

TEST(Filter, NamesWhatIsWrong) {
  const auto ones = [](std::size_t count) {
    return listed(count, [](std::size_t) { return std::string("1"); });
  };
  const std::pair<std::string, const char*> rows[] = {
      {"[]", "must be an object"},
      {R"({"$where":"1"})", R"(unknown operator "$where")"},
      {R"({"$not":{"a":1}})", "unknown operator"},
      {R"({"a":{"$gt":1,"b":2}})", R"(unknown operator "b")"},
      {R"({"$or":[]})", "one or more objects"},
      {R"({"$and":[1]})", "one or more objects"},
      {R"({"a..b":1})", "empty step"},
      {R"({"a":{"$oid":"a"}})", "24 hex digits"},
      {R"({"a":{"$gt":{"$date":"soon"}}})", "$date needs"},
      {R"({"a":{"$in":[{"$date":1,"$gt":1}]}})", "beside it"},
      {R"({"a":{"$regularExpression":"a"}})", "$regularExpression needs"},
      {R"({"a":{"$not":{"$oid":"a","$regularExpression":1}}})", "beside it"},
      {R"({"a":{"$regex":{"$regularExpression":{"pattern":"","options":"i"}},"$options":"m"}})",
       "has its own"},
      {R"({"@createdAt":{"$gt":"2020-01-01"}})", "RFC 3339"},
      {R"({"@createdAt":{"$lte":{"$date":"soon"}}})", "$date needs"},
      {R"({"@lastModifiedAt":{"$regex":"^2020"}})", "with a regular expression"},
      {R"({"a":{"$in":1}})", "$in needs an array"},
      {R"({"a":{"$nin":[{"$gt":1}]}})", "cannot hold operators"},
      {R"({"a":{"$all":[1,{"$elemMatch":{}}]}})", "$all needs either"},
      {R"({"a":{"$not":1}})", "$not needs"},
      {R"({"a":{"$not":{}}})", "$not needs"},
      {R"({"a":{"$elemMatch":1}})", "$elemMatch needs"},
      {R"({"a":{"$size":1.5}})", "$size needs"},
      {R"({"a":{"$size":-1}})", "$size needs"},
      {R"({"a":{"$type":"text"}})", "unknown type"},
      {R"({"a":{"$type":[]}})", "at least one"},
      {R"({"a":{"$mod":[0.5,0]}})", "divide by 0"},
      {R"({"a":{"$mod":[1e30,0]}})", "64 bits"},
      {R"({"a":{"$mod":[2]}})", "a divisor and a remainder"},
      {R"({"a":{"$regex":"("}})", "not a valid regular expression"},
      {R"({"a":{"$regex":"a","$options":"g"}})", R"(not "g")"},
      {R"({"a":{"$options":"i"}})", "needs a $regex"},
      {R"({"a":)" + nested_arrays(100) + '}', "100 levels"},
      {R"({"a":{"$all":[)" + ones(1001) + "]}}", "1000 conditions"},
      {R"({"a":{"$in":[)" + ones(100'001) + "]}}", "100000 values"},
      {R"({"$or":[)" + repeated(R"({"a":{"$regex":"a"}},)", 33) + "{}]}", "32 regular"},
      {"{\"a" + repeated(".a", 100) + "\":1}", "100 steps"},
      {R"({"0.0.0.0.0":{"$elemMatch":{"0.0.0.0":1}}})", "8 numeric steps"},
  };
  for (const auto& [filter, cause] : rows)
    EXPECT_THAT(message_of(Filter::parse(parsed(filter))), HasSubstr(cause));
}

TEST(Filter, GivesUpOnACostlyPatternEvenUnderNegation) {
  const Filter filter = filter_of(R"({"a":{"$not":{"$regex":"^(a+)+$"}}})");
  EXPECT_THAT(message_of(filter.matches({.text = with_a('"' + repeated("a", 50) + "!\"")})),
              HasSubstr("too costly"));
  EXPECT_FALSE(must(filter.matches({.text = with_a('"' + repeated("a", 100'000) + '"')})));
}

TEST(Sort, OrdersByTheLeastOrGreatestValue) {
  // Each list ascends by key. The values within one group tie.
  const std::pair<const char*, std::vector<std::vector<const char*>>> rows[] = {
      {"a",
       {{"[]"},
        {"", "null", "[1,null]"},
        {"1", "[9,1.0]"},
        {R"("")"},
        {"{}"},
        {"[[]]"},
        {"[[0],true]"},
        {R"({"$oid":"00000000000000000000000a"})", R"({"$oid":"00000000000000000000000A"})"},
        {R"({"$oid":"00000000000000000000000B"})"},
        {"false"},
        {R"({"$date":{"$numberLong":"-9223372036854775808"}})"},
        {R"({"$date":0})", R"({"$date":"1970-01-01T00:00:00Z"})"},
        {R"({"$date":"1970-01-01T00:00:00.001Z"})"}}},
      {"-a", {{"[]"}, {"", "[null]"}, {"2"}, {"9", "[9,1]"}, {"[[0],7]"}, {"[true,0]"}}},
      {"a.b",
       {{R"({"b":[]})"},
        {"", "[]", "3", R"([{"b":1},{}])", R"([{"b":1},0])"},
        {R"([{"b":[5,1]},{"b":3}])"},
        {R"({"b":2})"}}},
      {"a.1",
       {{"[0,[]]"}, {"[9]", R"([{"c":1}])"}, {"[{},1]", R"([{"1":1}])"}, {"[0,2]"}, {"[0,[0]]"}}},
  };
  for (const auto& [text, groups] : rows) {
    const Sort::Term term = Sort::parse(text)->terms().front();
    std::string previous;
    for (const auto& group : groups) {
      const std::string key = term.key({.text = with_a(group.front())});
      EXPECT_LT(previous, key) << text << " at " << group.front();
      for (const char* value : group) EXPECT_EQ(term.key({.text = with_a(value)}), key) << value;
      previous = key;
    }
  }
}

TEST(Sort, TakesTheTermsOfOneArrayFromOneItem) {
  const Document document{.text = R"({"a":[{"x":1,"y":5},{"x":2,"y":0},{"x":1,"y":7}],"b":[3,4]})"};
  const std::pair<const char*, const char*> rows[] = {
      {"a.y", "0"}, {"a.x,a.y", "5"}, {"a.x,b,-a.y", "7"}, {"-a.x,-a.y", "0"}, {"a.x,-b", "4"}};
  for (const auto& [text, last] : rows)
    EXPECT_EQ(must(Sort::parse(text)).terms().back().key(document), key_of(parsed(last))) << text;
}

TEST(Sort, ReadsItsTerms) {
  const Sort sort = *Sort::parse("-a.b,@name");
  ASSERT_EQ(sort.terms().size(), 2U);
  EXPECT_EQ(sort.terms()[0].field.text(), "a.b");
  EXPECT_TRUE(sort.terms()[0].descending);
  EXPECT_FALSE(sort.terms()[1].descending);
  EXPECT_TRUE(Sort().terms().empty());

  const std::pair<std::string, const char*> refusals[] = {{"", "empty"},
                                                          {"a,", "empty"},
                                                          {"-", "empty"},
                                                          {"a,-a", "twice"},
                                                          {"$a", "starts with $"},
                                                          {"\xFF", "UTF-8"},
                                                          {repeated("a,", 32), "32 fields"}};
  for (const auto& [text, cause] : refusals)
    EXPECT_THAT(message_of(Sort::parse(text)), HasSubstr(cause));
}

TEST(Projection, KeepsTheNamedParts) {
  const std::array<const char*, 3> rows[] = {
      {"c,a", R"({"a":1.50,"b":2,"c":[1e3]})", R"({"a":1.50,"c":[1e3]})"},
      {"x", R"({"a":1})", "{}"},
      {"a.b,c.b,d.b", R"({"a":{"x":0,"b":null},"c":{"x":0},"d":1})", R"({"a":{"b":null},"c":{}})"},
      {"a.b", R"({"a":[1,{"b":1,"c":2},{},[{"b":2},3]]})", R"({"a":[{"b":1},{},[{"b":2}]]})"},
      {"a.b,c.b", R"({"a":{"$date":0},"c":[{"$date":0}]})", R"({"c":[]})"},
      {"a.$date", R"({"a":{"$date":0}})", R"({"a":{"$date":0}})"},
      {"a.0", R"({"a":[7,{"0":1}]})", R"({"a":[{"0":1}]})"},
      {"a.b,a", R"({"a":{"b":1,"c":2}})", R"({"a":{"b":1,"c":2}})"},
      {"\"", R"({"\"":1,"b":2})", R"({"\"":1})"},
      {"a", R"([{"a":1,"b":2},3])", R"([{"a":1}])"},
      {"a", "7", "{}"},
  };
  for (const auto& [fields, document, expected] : rows)
    EXPECT_EQ(Projection::parse(fields)->apply(document), expected) << fields;
  EXPECT_EQ(Projection().apply("7"), "7");
  EXPECT_THAT(message_of(Projection::parse("a,,b")), HasSubstr("empty"));
  EXPECT_THAT(message_of(Projection::parse(repeated("a,", 1000))), HasSubstr("1000 names"));
}

}  // namespace
}  // namespace owl::filter
