#include "api/oada/view.hpp"

#include <set>

#include <gtest/gtest.h>

#include "document/json/parse.hpp"
#include "document/json/print.hpp"

namespace owl::oada {
namespace {

struct ViewCase {
  std::string name;
  std::string value;
  std::string view;
  std::string expected;  // The reply, or else a part of the error's message.
  std::size_t max_bytes = 1 << 20;
};

std::string view_repeat(std::string_view text, int count) {
  std::string repeated;
  for (int i = 0; i < count; ++i) repeated += text;
  return repeated;
}

Result<json::Value> view_resource(const std::string& id) {
  if (id == "barn") return json::parse(R"({"_id":"barn","name":"Barn","span":90})");
  if (id == "snowy") return json::parse(R"({"_id":"snowy","name":"Snowy","span":150})");
  if (id == "loop") return json::parse(R"({"_id":"loop","a":{"_id":"loop"},"b":{"_id":"loop"}})");
  if (id == "x/_meta") return json::parse(R"({"_id":"x/_meta","_owner":"ann"})");
  if (id == "list") return json::parse("[1,2]");
  if (id == "long") return json::parse("[" + view_repeat(R"("wing",)", 100) + "0]");
  if (id == "text") return json::parse(R"({"t":")" + view_repeat("a", 500'000) + R"("})");
  if (id == "deep") return json::parse(view_repeat("[", 512) + view_repeat("]", 512));
  if (id == "secret") return Error{Errc::forbidden, "Not yours"};
  if (id == "broken") return Error{Errc::unavailable, "The store is closed"};
  return Error{Errc::not_found, "No such resource"};
}

std::vector<ViewCase> view_cases() {
  const std::string owls = R"([{"_id":"barn"},{"_id":"snowy"}])";
  const std::string barn = R"([{"_id":"barn","name":"Barn","span":90}])";
  const std::string resource = R"({"_id":"x","_rev":3,"_meta":{"_id":"x/_meta"},"a":1,"b":2})";
  const std::string lists = R"([{"n":[1,2]},{"n":[2]},{"n":[]},{}])";
  const std::string loop = R"({"a":{"_id":"loop"}})";
  return {
      {"empty view", resource, "{}", resource},
      {"hide", resource, R"({"a":false,"_meta":false})", R"({"_id":"x","_rev":3,"b":2})"},
      {"others", resource, R"({"a":true,"$others":false})", R"({"a":1})"},
      {"index", "[5,6,7]", R"({"1":false})", "[5,7]"},
      {"each skips OADA keys", resource, R"({"$each.$gt":1})",
       R"({"_id":"x","_rev":3,"_meta":{"_id":"x/_meta"},"b":2})"},
      {"meta", resource, R"({"_meta.$expand":true,"$others":false})",
       R"({"_meta":{"_id":"x/_meta","_owner":"ann"}})"},
      {"the top is no link", loop, R"({"$expand":true})", loop},
      {"showing does not expand", loop, R"({"a":true})", loop},
      {"expand one level", loop, R"({"a.$expand":true})",
       R"({"a":{"_id":"loop","a":{"_id":"loop"},"b":{"_id":"loop"}}})"},
      {"finite view of a cycle", loop, R"({"a":{"$others":false,"b.$others":false}})",
       R"({"a":{"b":{}}})"},
      {"implied expansion", owls, R"({"$each":{"name":true,"$others":false}})",
       R"([{"name":"Barn"},{"name":"Snowy"}])"},
      {"key overrides each", owls, R"({"$each.$others":false,"1.$expand":false})",
       R"([{},{"_id":"snowy"}])"},
      {"unreadable links", R"([{"_id":"secret"},{"_id":"none"}])", R"({"$each.$expand":true})",
       R"([{"_id":"secret"},{"_id":"none"}])"},
      {"regex", owls, R"({"$each.name.$regex":"^B"})", barn},
      {"siblings", owls, R"({"$each.span.$gt":1,"$each":{"name.$lt":"C"}})", barn},
      {"filter only", owls, R"({"$each":{"$expand":false,"span.$gte":150}})",
       R"([{"_id":"snowy"}])"},
      {"hide a tested key", owls, R"({"$each.span":{"$lte":90,"$view":false}})",
       R"([{"_id":"barn","name":"Barn"}])"},
      {"or with shown keys", owls,
       R"({"$each.$or":{"span.$gt":100,"span.$lt":5,"name":true,"$others":false}})",
       R"([{"name":"Snowy"}])"},
      {"or as an array", "[1,2,3,4]", R"({"$each.$or":[{"$gt":1,"$lt":3},{"$eq":4.0}]})", "[2,4]"},
      {"exact numbers", R"([9007199254740992,9007199254740993,"z"])",
       R"({"$each.$gt":9007199254740992})", "[9007199254740993]"},
      {"missing differs", R"([{"a":1},{"a":2},{}])", R"({"$each.a.$ne":1})", R"([{"a":2},{}])"},
      {"any", lists, R"({"$each.n.$any.$eq":1})", R"([{"n":[1,2]}])"},
      {"every", lists, R"({"$each.n.$every.$eq":2})", R"([{"n":[2]},{"n":[]}])"},
      {"inner each", lists, R"({"$each.n.$each.$eq":1})", R"([{"n":[1]},{"n":[]},{"n":[]},{}])"},
      {"array with OADA keys", R"({"_id":"x","_rev":3,"a/b":[1]})",
       R"({"a/b":{"_id":true,"_rev":true},"$others":false})",
       R"({"a/b":{"_id":"x/a~1b","_rev":3,"_array":[1]}})"},
      {"linked array", R"([{"_id":"list"}])", R"({"0._id":true})",
       R"([{"_id":"list","_array":[1,2]}])"},

      {"not JSON", "{}", "{", "not valid JSON"},
      {"not an object", "{}", "[]", "must be a JSON object"},
      {"unknown operator", "{}", R"({"a.$near":1})", R"("$near" is not a known operator)"},
      {"bare value", "{}", R"({"a":1})", "takes true, false or an object"},
      {"bad flag", "{}", R"({"$expand":1})", "takes true or false"},
      {"contradiction", "{}", R"({"a":true,"a.$view":false})", "both true and false"},
      {"bad bound", "{}", R"({"$each.$gt":null})", "takes a number or a string"},
      {"bad pattern", "{}", R"({"$each.$regex":"("})", "not a valid regular expression"},
      {"bad or", "{}", R"({"$each.$or":[1]})", "array of objects"},
      {"condition without each", "{}", R"({"a.$eq":1})", "needs an $each"},
      {"showing inside any", "{}", R"({"$each.$any.a":true})", "only conditions"},
      {"too many dots", "{}", "{\"" + view_repeat("a.", 600) + "a\":true}", "nests deeper"},

      {"failed read", R"([{"_id":"broken"}])", R"({"0.$expand":true})", "store is closed"},
      {"deep target", R"([{"_id":"deep"}])", R"({"0.$expand":true})", "levels of nesting"},
      {"large target", R"([{"_id":"long"}])", R"({"0.$others":false})", "bytes of linked", 100},
      {"doubling reply", loop, "{\"" + view_repeat("$each.", 60) + "$expand\":true}",
       "bytes in the reply", 10'000},
      {"doubling test", loop, "{\"$each." + view_repeat("$any.", 60) + "$eq\":1}",
       "links followed"},
      {"repeated test", "[" + view_repeat(R"({"_id":"text"},)", 700) + "0]",
       R"({"$each.t.$regex":"^b"})", "steps"},
      {"slow pattern", "[\"" + view_repeat("a", 60) + "!\"]", R"({"$each.$regex":"^(a+)+$"})",
       "takes too long"},
  };
}

Result<json::Value> apply_view_case(const ViewCase& row) {
  const auto view = View::parse(row.view);
  if (!view) return view.error();
  std::set<std::string> fetched;
  const auto expand = [&](const std::string& id) {
    EXPECT_TRUE(fetched.insert(id).second) << id << " was read twice";
    return view_resource(id);
  };
  return view->apply(*json::parse(row.value), expand, row.max_bytes);
}

TEST(OadaView, GivesTheReplyOrNamesTheCause) {
  for (const ViewCase& row : view_cases()) {
    SCOPED_TRACE(row.name);
    const auto reply = apply_view_case(row);
    if (reply) {
      EXPECT_EQ(json::print(*reply), row.expected);
      continue;
    }
    const Error& error = reply.error();
    EXPECT_NE(error.message.find(row.expected), std::string::npos) << error.message;
    EXPECT_EQ(error.code, row.name == "failed read" ? Errc::unavailable : Errc::invalid);
  }
}

}  // namespace
}  // namespace owl::oada
