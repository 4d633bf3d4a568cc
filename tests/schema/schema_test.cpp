// What the official suite leaves out: messages, wrong schemas, files, limits and our own schemas.

#include "document/schema/schema.hpp"

#include <string>
#include <thread>
#include <vector>

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "tests/json/support.hpp"

namespace owl::schema {
namespace {

using namespace json::test;
using testing::HasSubstr;

constexpr const char* accepted = "(no error)";

std::string verdict(const Result<Schema>& schema, std::string_view document) {
  return schema ? message_of(schema->validate(parsed(document))) : schema.error().message;
}

struct Row {
  std::string schema;
  std::string document;
  std::string expected;  // A part of the message.
};

void expect(const Row& row, const Options& options = {}) {
  EXPECT_THAT(verdict(Schema::compile(parsed(row.schema), options), row.document),
              HasSubstr(row.expected))
      << row.schema.substr(0, 200);
}

std::string in_draft(int number, const std::string& keywords) {
  return R"({"$schema":"http://json-schema.org/draft-0)" + std::to_string(number) + "/schema#\"," +
         keywords + '}';
}

TEST(Schema, SaysWhereAndWhyADocumentIsRefused) {
  const Row rows[] = {
      {R"({"properties":{"a/b":{"items":{"type":"integer"}}}})", R"({"a/b":[1,"x"]})",
       R"(The document does not match the schema: at /a~1b/1, "type" expects integer, but found )"
       R"(string (see #/properties/a~1b/items))"},
      {"false", "1", R"(at the top level, "false" expects no value)"},
      {R"({"required":["a","b","c"]})", R"({"b":1})",
       R"("required" expects the properties "a", "c")"},
      {R"({"dependentRequired":{"a":["b"]}})", R"({"a":1})", R"(property "b" along with "a")"},
      {R"({"dependentSchemas":{"a":{"maxProperties":1}}})", R"({"a":1,"b":2})",
       "at most 1 property, but found 2"},
      {R"({"additionalProperties":false})", R"({"x":1})",
       R"(at /x, "additionalProperties" expects no such property)"},
      {R"({"prefixItems":[{}],"unevaluatedItems":false})", "[1,2]",
       R"(at /1, "unevaluatedItems" expects no such item)"},
      {R"({"propertyNames":{"maxLength":1}})", R"({"ab":1})", R"(but found "ab")"},
      {R"({"enum":[1,"a"]})", "2", R"("enum" expects one of [1,"a"])"},
      {R"({"exclusiveMaximum":1.50})", "1.5", "expects less than 1.50, but found 1.5"},
      {R"({"minimum":9007199254740993})", "9007199254740992", "at least 9007199254740993"},
      {R"({"multipleOf":0.01})", "0.015", "a multiple of 0.01"},
      {R"({"minLength":3})", R"("é🦉")", "at least 3 characters, but found 2"},
      {R"({"pattern":"^a"})", R"("b")", "a match for ^a"},
      {R"({"format":"date"})", R"("2023-02-29")", "a valid date"},
      {R"({"minItems":1})", "[]", "at least 1 item, but found 0"},
      {R"({"uniqueItems":true})", "[1,2,1.0]", "items 0 and 2 are equal"},
      {R"({"contains":{"const":1},"maxContains":1})", "[1,1]",
       R"("maxContains" expects at most 1)"},
      {R"({"not":{"type":"null"}})", "null", "does not match #/not"},
      {R"({"if":{"type":"null"},"else":{"allOf":[{"maximum":1}]}})", "2", "(see #/else/allOf/0)"},
      {R"({"oneOf":[{},false,{}]})", "1", "both #/oneOf/0 and #/oneOf/2"},
      {R"({"anyOf":[{"type":"null"},{"type":"string"}]})", "1", "expects null or string"},
      {R"({"anyOf":[{"type":"null"},{"type":"array","maxItems":0}]})", "[1]",
       R"(no branch of "anyOf" matches, and the closest is #/anyOf/1)"},
  };
  for (const Row& row : rows) expect(row);
}

TEST(Schema, RefusesAWrongSchemaWithPlaceAndCause) {
  const std::pair<std::string, std::string> rows[] = {
      {"[]", "is not a valid schema: at the top level"},
      {R"({"properties":{"a":{"type":"strng"}}})",
       R"(at /properties/a/type, "enum" expects one of)"},
      {R"({"$defs":{"unused":{"minLength":-1}}})", "at /$defs/unused/minLength"},
      {R"({"required":"a"})", R"(at /required, "type" expects array)"},
      {R"({"items":[{}]})", "at /items"},
      {R"({"multipleOf":0})", "more than 0"},
      {in_draft(4, R"("exclusiveMinimum":1,"minimum":1)"), "at /exclusiveMinimum"},
      {R"({"not":{"pattern":"("}})", R"(at /not/pattern, "(" is not a valid regular expression)"},
      {R"({"pattern":"^[.a-z.]+(?<=(a*)*)$"})", "lookbehind"},
      {R"({"pattern":"(?<=^.{0,100000})x"})", "too large"},
      {R"({"not":{"$ref":"#/$defs/a"}})", R"(at /not, the reference "#/$defs/a" leads to nothing)"},
      {R"({"$ref":"#a"})", "an anchor that does not exist"},
      {R"({"$ref":"#/x","x":{"type":1}})", "at /x/type"},
      {R"({"$ref":"https://example.com/a.json"})", "--schema-dir"},
      {R"({"$defs":{"a":{"$anchor":"x"},"b":{"$anchor":"x"}}})", "defined twice"},
      {R"({"$defs":{"a":{"$id":"x"},"b":{"$id":"x","type":"null"}}})", "the same id"},
      {in_draft(3, R"("type":"any")"), "none of the drafts"},
      {R"({"$ref":"#"})", "a loop of references"},
      {R"({"$ref":"#/$defs/a","$defs":{"a":{"anyOf":[{"not":{"$ref":"#/$defs/a"}}]}}})",
       "at /$defs/a, a loop of references"},
  };
  for (const auto& [schema, cause] : rows)
    EXPECT_THAT(message_of(Schema::compile(parsed(schema))), HasSubstr(cause)) << schema;
}

TEST(Schema, FollowsTheDraftThatItNames) {
  const Row rows[] = {
      {in_draft(4, R"("const":1)"), "2", accepted},
      {in_draft(6, R"("const":1)"), "2", "const"},
      {in_draft(6, R"("exclusiveMinimum":1)"), "1", "more than 1"},
      {in_draft(6, R"("contains":false)"), "[1]", "contains"},
      {in_draft(6, R"("if":true,"then":false)"), "1", accepted},
      {in_draft(7, R"("if":true,"then":false)"), "1", "#/then"},
      {R"({"$schema":"https://json-schema.org/draft-07/schema","items":[false]})", "[1]", "at /0"},
      {R"({"$ref":"old","$defs":{"a":)" +
           in_draft(4, R"("id":"old","minimum":1,"exclusiveMinimum":true)") + "}}",
       "1", "more than 1"},
  };
  for (const Row& row : rows) expect(row);
}

TEST(Schema, ListsTheKeywordsThatHaveNoEffect) {
  const std::pair<std::string, std::vector<std::string>> rows[] = {
      {in_draft(4, R"("properties":{"a/b":{"const":1}},"contains":{})"),
       {"/contains", "/properties/a~1b/const"}},
      {in_draft(4, R"("properties":{"const":{"enum":[{"if":1}],"examples":[]}})"), {}},
      {in_draft(6, R"("const":1,"if":{},"then":{})"), {"/if", "/then"}},
      {in_draft(7, R"("$defs":{"a":{"prefixItems":[]}},"unevaluatedProperties":false)"),
       {"/unevaluatedProperties", "/$defs/a/prefixItems"}},
      {in_draft(7, R"("items":{"$ref":"#","title":"a","maxItems":1})"), {"/items/maxItems"}},
      {R"({"items":{"$ref":"#","maxItems":1},"additionalItems":false})", {"/additionalItems"}},
      {R"({"const":1,"not":)" + in_draft(4, R"("id":"old","const":1)") + '}', {"/not/const"}},
  };
  for (const auto& [text, expected] : rows) {
    const auto schema = Schema::compile(parsed(text));
    ASSERT_TRUE(schema) << message_of(schema);
    std::vector<std::string> places;
    for (const IgnoredKeyword& each : schema->ignored_keywords()) places.push_back(each.pointer);
    EXPECT_EQ(places, expected) << text;
  }
}

TEST(Schema, GivesItsReasonOnlyToARefusedDocument) {
  EXPECT_EQ(Schema::compile(false)->validate(true).error().reason, Reason::schema_violation);
  EXPECT_EQ(Schema::compile(parsed(R"({"type":1})")).error().reason, Reason::none);
}

TEST(Schema, AssertsFormatsByDraftUnlessTold) {
  const std::string absent = R"({"format":"ipv4"})";
  const std::string older = in_draft(7, R"("format":"ipv4")");
  const std::string newer =
      R"({"$schema":"https://json-schema.org/draft/2020-12/schema","format":"ipv4"})";
  for (const std::string& schema : {absent, older, newer}) {
    expect({schema, R"("1.2.3")", schema == newer ? accepted : "a valid ipv4"});
    expect({schema, R"("1.2.3")", "a valid ipv4"}, {.assert_format = true});
    expect({schema, R"("1.2.3")", accepted}, {.assert_format = false});
  }
}

TEST(Schema, ReadsPatternsAndStringsAsJavaScriptDoes) {
  const Row rows[] = {
      {R"({"pattern":"^[\\w-.]+$"})", R"("a-b.c")", accepted},
      {R"({"pattern":"^[\\s\\S]{2}$"})", R"("\n🦉")", accepted},
      {R"({"pattern":"^\\ud83e\\udd89$"})", R"("🦉")", accepted},
      {R"({"pattern":"^\\p{Script=Greek}\\p{Uppercase_Letter}$"})", R"("λÉ")", accepted},
      {R"({"pattern":"^a$"})", R"("a\n")", "pattern"},
      {R"({"pattern":"^a$"})", R"("a\u0000b")", "pattern"},
      {R"({"required":["a\u0000b"]})", R"({"a":1})", "required"},
  };
  for (const Row& row : rows) expect(row);
}

TEST(Schema, StillTakesTheSyntaxOfPcre2) {
  const Row rows[] = {
      {R"({"pattern":"(?i)^owl\\z"})", R"("OWL")", accepted},
      {R"({"pattern":"^[[:alpha:]_]++$"})", R"("barn_owl")", accepted},
      {R"({"pattern":"^[[:digit:]]$"})", R"("d]")", "pattern"},
      {R"({"pattern":"^(?P<n>\\pL)(?P=n)\\Q.\\E$"})", R"("éé.")", accepted},
  };
  for (const Row& row : rows) expect(row);
}

TEST(Schema, LetsOnlyAlternativesShareTheNameOfAGroup) {
  const std::string shared = R"({"pattern":"^(?:(?<n>a)|(?<n>b))\\k<n>$"})";
  expect({shared, R"("bb")", accepted});
  expect({shared, R"("ba")", "pattern"});
  expect({R"({"pattern":"(?:(?<n>a)|b)(?<n>c)$"})", "1", "not a valid regular expression"});
}

TEST(Schema, RefusesMalformedAndBoundlessPatterns) {
  const std::string patterns[] = {"a{2,1}",
                                  "[b-a]",
                                  "[a",
                                  "a)",
                                  "a**",
                                  R"(\\)",
                                  R"(\\k<n>)",
                                  R"((a)\\2)",
                                  R"(\\p{Owl})",
                                  repeated("(", 100'000),
                                  repeated("(?<=(?:a{1,9999}){1,9999})", 5'000)};
  for (const std::string& pattern : patterns)
    expect({R"({"format":"regex"})", '"' + pattern + '"', "a valid regex"});
}

TEST(Schema, FindsAFileByItsId) {
  const Scratch scratch;
  const auto write = [&](const char* file, const std::string& id) {
    scratch.write(file, R"({"$id":")" + id + R"(","$defs":{"a":{"$ref":"#"}},"type":"null"})");
  };
  write("base.json", "https://example.com/s/base");
  write("base/unrelated.json", "https://example.com/s/unrelated");
  write("old-base.json", "https://example.com/old/base");
  write("person.schema.json", "https://example.com/s/user");
  write("urn.json", "urn:example:owl");
  write("parts/relative.json", "relative");
  write("mirror/v1.json", "https://example.org/name");
  write("twin1.json", "https://example.com/s/twin");
  write("twin2.json", "https://example.com/s/twin");
  write("other.json", "https://example.com/s/another");
  scratch.write("broken.json", "{");
  const Options options{.directories = {{"https://example.org/", scratch.path() / "mirror"}}};

  const std::pair<std::string, std::string> rows[] = {
      {"base", "(see base.json#)"},
      {"./base#/$defs/a", "(see base.json#)"},
      {"/s/base", "(see base.json#)"},
      {"https://example.com/s/base", "(see base.json#)"},
      {"https://example.com/old/base", "(see old-base.json#)"},
      {"user", "(see person.schema.json#)"},
      {"urn:example:owl", "(see urn.json#)"},
      {"parts/relative", "(see relative.json#)"},
      {"https://example.org/name", "(see v1.json#)"},
      {"twin", "fits the ids of both"},
      {"other", "other: No such file"},
      {"https://example.net/base", "unknown schema"},
      {"broken", "broken.json is not valid JSON"},
  };
  for (const std::string id : {"", R"("$id":"https://example.com/s/main",)"}) {
    for (const auto& [reference, expected] : rows) {
      const auto main =
          scratch.write("main.json", fmt::format(R"({{{}"$ref":"{}"}})", id, reference));
      EXPECT_THAT(verdict(Schema::load(main, options), "1"), HasSubstr(expected))
          << id << reference;
    }
  }
}

TEST(Schema, FindsReferencedFiles) {
  const Scratch scratch;
  scratch.write("my schemas/parts/age.json", "\xEF\xBB\xBF{\"$ref\":\"../whole.json\",} // years");
  scratch.write("my schemas/whole.json", R"({"type":"integer"})");
  scratch.write("mirror/v1/name.json", R"({"$defs":{"a":{"$anchor":"short","maxLength":2}}})");
  const Options options{.directories = {{"https://example.org/s", scratch.path() / "mirror"}}};

  for (const std::string id : {"", R"("$id":"https://example.com/people/main.json",)"}) {
    const auto schema = Schema::load(scratch.write("my schemas/main.json", '{' + id + R"(
      "properties": {"age": {"$ref": "parts/age.json"}, "child": {"$ref": "main.json"},
                     "name": {"$ref": "https://example.org/s/v1/name.json#short"}}})"),
                                     options);
    EXPECT_EQ(verdict(schema, R"({"age":3,"name":"Al"})"), accepted);
    EXPECT_THAT(verdict(schema, R"({"child":{"age":0.5}})"), HasSubstr("(see whole.json#)"));
    EXPECT_THAT(verdict(schema, R"({"name":"Alf"})"), HasSubstr("maxLength"));
  }
}

TEST(Schema, NamesTheFileThatIsWrong) {
  const Scratch scratch;
  scratch.write("wrong.json", R"({"maxItems":"3"})");
  scratch.write("broken.json", "{\n'a'");
  scratch.write("lax.json", R"({"$id":"lax.json","$schema":"lax.json"})");
  scratch.write("exotic.json", R"({"$vocabulary":{"https://example.com/vocab":true}})");
  const std::pair<std::string, std::string> rows[] = {
      {R"({"$ref":"wrong.json"})", "wrong.json is not a valid schema: at /maxItems"},
      {R"({"$ref":"broken.json"})", "broken.json is not valid JSON: single quotes"},
      {R"({"$ref":"missing.json"})", "missing.json: No such file"},
      {R"({"$schema":"lax.json","type":"strng"})", R"(at /type, "strng" is not a type)"},
      {R"({"$schema":"lax.json","not":3})", "at /not, a schema must be an object or a boolean"},
      {R"({"$schema":"exotic.json"})", "unknown vocabulary https://example.com/vocab"},
  };
  for (const auto& [text, cause] : rows)
    EXPECT_THAT(message_of(Schema::load(scratch.write("main.json", text))), HasSubstr(cause));
}

// `link` leads from each definition to the next, which it calls NEXT.
std::string chain(std::size_t length, const std::string& link, const std::string& last) {
  const std::string definitions = listed(length, [&](std::size_t i) {
    std::string text = link;
    for (std::size_t at = text.find("NEXT"); at != std::string::npos; at = text.find("NEXT"))
      text.replace(at, 4, R"({"$ref":"#/$defs/)" + std::to_string(i + 1) + "\"}");
    return '"' + std::to_string(i) + "\":" + text;
  });
  return R"({"$ref":"#/$defs/0","$defs":{)" + definitions + ",\"" + std::to_string(length) +
         "\":" + last + "}}";
}

// Done naively, each of these outlasts the time limit of the whole program, or overflows the stack.
TEST(Schema, AnswersHostileInputQuickly) {
  const std::string megabyte = '"' + std::string(1 << 20, 'a') + '"';
  const std::string numbers = listed(100'000, [](std::size_t i) { return std::to_string(i); });
  const std::string twice = R"({"anyOf":[{"type":"array","items":{"$ref":"#"},"minItems":2},
                                         {"type":"array","items":{"$ref":"#"}}]})";
  const std::string unevaluated =
      R"({"anyOf":[{"type":"array","prefixItems":[{"$ref":"#"}]}],"unevaluatedItems":false})";
  const Row rows[] = {
      {R"({"pattern":"^(a|b)*$"})", megabyte, accepted},
      {R"({"pattern":"^[a-z]+[0-9]$"})", megabyte, "a match for"},
      {R"({"pattern":"^(a+)+$"})", '"' + repeated("a", 60) + "!\"", "too many steps"},
      {R"({"not":{"pattern":"^(a+)+$"}})", '"' + repeated("a", 60) + "!\"", "too many steps"},
      {R"({"pattern":"a[a-z]*[0-9]"})", megabyte, "too many steps"},
      {R"({"items":{"not":{"pattern":"^(a+)+$"}}})",
       '[' + repeated('"' + repeated("a", 19) + "!\",", 20'000) + "0]", "too many steps"},
      {R"({"uniqueItems":true})", '[' + numbers + ']', accepted},
      {R"({"uniqueItems":true})", '[' + numbers + ",7.0]", "items 7 and 100000 are equal"},
      {R"({"uniqueItems":true,"items":{"$ref":"#"}})",
       repeated("[1,2,3,4,5,6,7,8,", 511) + '[' + numbers + repeated("]", 512), accepted},
      {R"({"items":{"enum":[)" + numbers + "]}}", '[' + numbers + ']', accepted},
      {R"({"items":{"type":"string"}})", '[' + numbers + ']', "at /0"},
      {R"({"multipleOf":7})", "1e2000000000", "a multiple of 7"},
      {twice, nested_arrays(json::max_nesting), accepted},
      {twice, nested_arrays(json::max_nesting, "1"), R"("type" expects array)"},
      {unevaluated, nested_arrays(json::max_nesting), accepted},
      {unevaluated, nested_arrays(json::max_nesting, "1"), R"("type" expects array)"},
      {chain(100, R"({"allOf":[NEXT,NEXT]})", R"({"type":"null"})"), "null", accepted},
      {chain(100, R"({"allOf":[NEXT,NEXT]})", R"({"type":"null"})"), "1", "expects null"},
      {chain(500, "NEXT", R"({"items":{"$ref":"#"}})"), nested_arrays(json::max_nesting),
       "references nest too deeply"},
  };
  for (const Row& row : rows) expect(row);
}

TEST(Schema, ChecksASchemaNestedToTheLimit) {
  const auto negations = [](const std::string& core) {
    return repeated(R"({"not":)", json::max_nesting - 2) + core +
           repeated("}", json::max_nesting - 2);
  };
  expect({negations(R"({"type":"null"})"), "null", accepted});
  expect({negations(R"({"type":"null"})"), "1", R"("not" expects)"});
}

TEST(Schema, ValidatesOnManyThreadsAtOnce) {
  const auto schema = Schema::compile(parsed(R"({"items":{"anyOf":[{"pattern":"^a+$"}]}})"));
  std::vector<std::jthread> threads(4);
  for (std::jthread& thread : threads) {
    thread = std::jthread([&] {
      for (int i = 0; i < 300; ++i) {
        ASSERT_EQ(verdict(schema, R"(["a","aa"])"), accepted);
        ASSERT_THAT(verdict(schema, R"(["a","b"])"), HasSubstr("at /1"));
      }
    });
  }
}

TEST(ShippedSchemas, AcceptAndRefuseWhatTheyDescribe) {
  const Row rows[] = {
      {"any", "null", accepted},
      {"example", R"({"a":"x","b":[1,{"c":true}],"d":{"e":[1.5],"f":2}})", accepted},
      {"example", "[]", "expects object"},
      {"example", R"({"a":null})", "string or number or boolean or array or object"},
      {"example", R"({"a":{"b":{}}})", "at /a/b"},
      {"example", R"({"a":[{"b":[]}]})", "at /a/0/b"},
      {"chat", R"({"type":"workspace","name":"Barn","writers":["al"]})", accepted},
      {"chat", R"({"type":"channel","name":"mice","topic":"Lunch"})", accepted},
      {"chat", R"({"type":"post","text":"Hoo","parent":"p1","reactions":{"🦉":["al"]}})", accepted},
      {"chat", R"({"type":"post"})", R"(expects the property "text")"},
      {"chat", R"({"text":"Hoo"})", R"(expects the property "type" (see #/$defs/post))"},
      {"chat", R"({"type":"post","text":1})", R"(at /text, "type" expects string)"},
      {"chat", R"({"type":"post","text":"","reactions":{"a":[1]}})", "at /reactions/a/0"},
      {"chat", R"({"type":"workspace","name":"Barn","topic":""})", "at /topic"},
      {"chat", R"({"type":"poll","name":"x"})", R"("workspace" or "channel" or "post")"},
  };
  for (const Row& row : rows)
    EXPECT_THAT(
        verdict(Schema::load(OWLDB_SOURCE_DIR "/schemas/" + row.schema + ".json"), row.document),
        HasSubstr(row.expected))
        << row.document;
}

}  // namespace
}  // namespace owl::schema
