#include "engine/rules/rules.hpp"

#include <utility>
#include <vector>

#include <gmock/gmock.h>

#include "tests/support/test_rules.hpp"

namespace owl::rules {
namespace {

std::vector<Right> rights_in(std::string_view text) {
  const RulesRef rules = testing::rules_of(text);
  std::vector<Right> rights;
  for (const Right right : all_rights) {
    if (rules->list.front().rights[right]) rights.push_back(right);
  }
  return rights;
}

TEST(Rules, WriteStandsForTheRightsThatARuleDoesNotName) {
  using ::testing::UnorderedElementsAre;
  EXPECT_THAT(rights_in(R"([{"match":"/**","write":true}])"),
              UnorderedElementsAre(Right::create, Right::update, Right::erase));
  EXPECT_THAT(rights_in(R"([{"match":"/**","write":true,"delete":false}])"),
              UnorderedElementsAre(Right::create, Right::update));
}

TEST(Rules, ARefusalNamesWhatIsWrong) {
  const std::vector<std::pair<std::string_view, std::string_view>> cases{
      {R"({})", "must be a JSON array"},
      {R"([{"read":true}])", R"("match", a string)"},
      {R"([{"match":"shop"}])", R"("match")"},
      {R"([{"match":"/**","raed":true}])", R"("raed" is unknown)"},
      {R"([{"match":"/**","read":1}])", "use true, false or a filter"},
      {R"([{"match":"/**","users":"bob"}])", "array of names"},
      {R"([{"match":"/**","check":true}])", R"("check" must be a filter)"},
      {R"([{"match":"/**","read":{"a":"x$user"}}])", "whole string"},
      {R"([{"match":"/**","read":{"a.$user":1}}])", "part of a key"},
      {R"([{"match":"/**","read":{"a":{"$regex":"$user"}}}])", "regular expression"},
      {R"([{"match":"/**","public":1}])", "true or false"},
      {R"([{"match":"/**","roles":"a"}])", R"("roles" must be an array)"},
      {R"([{"match":"/**","editable":["@name"]}])", "no field that a write can set"},
      {R"([{"match":"/db/{a}/{a}","if":{}}])", "{a} twice"},
      {R"([{"match":"/**/{a}/**","if":{}}])", "between two **"},
      {R"([{"match":"/db/x{a}","if":{}}])", "a variable is a whole name"},
      {R"([{"match":"/db/{a}","if":{"/db/{b}":{}}}])", R"("{b}" is not a plain name)"},
      {R"([{"match":"/db/{a}","if":{"/db/*":{}}}])", "not a plain name"},
      {R"([{"match":"/db/{a}","if":{"/db/{a}/c/":{}}}])", "must name a document"},
      {R"([{"match":"/db/{a}","if":{"/{a}/c":{}}}])", "can name the database only"},
      {R"([{"match":"/**","if":{"/a/a":{},"/a/b":{},"/a/c":{},"/a/d":{},"/a/e":{}}}])",
       "at most 4"},
  };
  for (const auto& [text, cause] : cases) {
    const Result<Rules> rules = Rules::parse(*json::parse(text));
    ASSERT_FALSE(rules) << text;
    EXPECT_THAT(rules.error().message, ::testing::HasSubstr(std::string(cause))) << text;
  }
}

}  // namespace
}  // namespace owl::rules
