#include "document/patch/patch.hpp"

#include <string>

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "document/json/print.hpp"
#include "tests/json/support.hpp"

namespace owl::patch {
namespace {

using namespace json::test;
using testing::HasSubstr;

constexpr Limits roomy{.max_bytes = 16 << 20};

std::string op(const std::string& name, const std::string& path, const std::string& value) {
  return R"({"op":")" + name + R"(","path":")" + path + R"(","value":)" + value + '}';
}

Patch patch_of(const std::string& operations) {
  return *Patch::parse("application/json", parsed('[' + operations + ']'));
}

// The patched document, or the message of the failure.
std::string outcome(const Patch& patch, std::string_view document, const Limits& limits = roomy) {
  const Result<json::Value> result = patch.apply(parsed(document), limits);
  if (result) return json::print(*result);
  EXPECT_EQ(result.error().code, Errc::patch_failed);
  return result.error().message;
}

TEST(Patch, Applies) {
  const struct {
    const char* name;
    std::string document, operations, expected;
  } rows[] = {
      {"no operations", R"({"b":1.50,"a":1e3})", "", R"({"b":1.50,"a":1e3})"},
      {"add an item", R"({"a":[1.50]})", op("ArrayAdd", "/a", "2.0"), R"({"a":[1.50,2.0]})"},
      {"add to the root", "[]", op("ArrayAdd", "", "null"), "[null]"},
      {"add an equal number", "[1]", op("ArrayAdd", "", "1.0"), "[1]"},
      {"add an equal object", R"([{"a":1,"b":2}])", op("ArrayAdd", "", R"({"b":2,"a":1})"),
       R"([{"a":1,"b":2}])"},
      {"remove every equal item", "[1,2,1.0,3]", op("ArrayRemove", "", "1"), "[2,3]"},
      {"remove an absent item", "[1]", op("ArrayRemove", "", R"("1")"), "[1]"},
      {"add a key last", R"({"z":1})", op("ObjectAdd", "/a", "2"), R"({"z":1,"a":2})"},
      {"add a key that exists", R"({"a":1})", op("ObjectAdd", "/a", "2"), R"({"a":1})"},
      {"add an escaped key", "{}", op("ObjectAdd", "/a~1b~0", "1"), R"({"a/b~":1})"},
      {"add the empty key", "{}", op("ObjectAdd", "/", "1"), R"({"":1})"},
      {"pass through an array", "[0,{}]", op("ObjectAdd", "/1/a", "1"), R"([0,{"a":1}])"},
      {"build on an earlier step", "{}",
       op("ObjectAdd", "/a", "[]") + ',' + op("ArrayAdd", "/a", "1"), R"({"a":[1]})"},
  };
  for (const auto& row : rows) {
    const Patch patch = patch_of(row.operations);
    EXPECT_EQ(outcome(patch, row.document), row.expected) << row.name;
    EXPECT_EQ(outcome(patch, row.document), row.expected) << row.name << ", a second time";
  }
}

TEST(Patch, FailsWithTheCause) {
  const std::pair<std::string, std::string> rows[] = {
      {op("Replace", "/list", "1"), "unknown op"},
      {op("ArrayAdd", "list", "1"), "not a JSON pointer"},
      {op("ArrayAdd", "/nest", "1"), "/nest does not exist"},
      {op("ArrayAdd", "/name", "1"), "/name is not an array, but of type string"},
      {op("ArrayRemove", "", "1"), "the document is not an array"},
      {op("ObjectAdd", "", "1"), "the path is empty"},
      {op("ObjectAdd", "/list/0", "1"), "/list is not an object"},
      {op("ObjectAdd", "/a/b", "1"), "/a does not exist"},
      {op("ArrayAdd", "/list", "1") + ',' + op("ArrayAdd", "/list/5", "1"), "Operation 2"},
  };
  for (const auto& [operations, cause] : rows)
    EXPECT_THAT(outcome(patch_of(operations), R"({"list":[],"name":"barn"})"), HasSubstr(cause));
}

TEST(Patch, RefusesABodyThatIsNoPatch) {
  const std::pair<std::string, std::string> rows[] = {
      {op("ArrayAdd", "", "1"), "must be an array"},
      {"[1]", "must be an object"},
      {R"([{"path":"","value":1}])", R"(has no "op")"},
      {R"([{"op":"ArrayAdd","value":1}])", R"(has no "path")"},
      {R"([{"op":"ArrayAdd","path":""}])", R"(has no "value")"},
      {R"([{"op":1,"path":"","value":1}])", "not a string"},
      {R"([{"op":"ArrayAdd","path":null,"value":1}])", "not a string"},
      {'[' + repeated("0,", max_operations) + "0]", "the limit of 10000"},
  };
  for (const auto& [body, cause] : rows) {
    const Result<Patch> patch = Patch::parse("text/plain", parsed(body));
    EXPECT_THAT(message_of(patch), HasSubstr(cause));
    EXPECT_TRUE(!patch && patch.error().code == Errc::invalid) << cause;
  }
}

TEST(Patch, KeepsTheResultWithinTheSizeLimit) {
  const Patch patch = patch_of(op("ArrayAdd", "", "22"));
  EXPECT_EQ(outcome(patch, "[1]", {.max_bytes = 6}), "[1,22]");
  EXPECT_THAT(outcome(patch, "[1]", {.max_bytes = 5}), HasSubstr("limit of 5 bytes"));
}

TEST(Patch, KeepsTheResultWithinTheNestingLimit) {
  const std::string document = nested_arrays(500, "{}");
  const auto adding = [&](const std::string& name, const std::string& path, std::size_t depth) {
    return outcome(patch_of(op(name, path, nested_arrays(depth))), document);
  };
  EXPECT_EQ(json::nesting(parsed(adding("ArrayAdd", repeated("/0", 499), 12))), json::max_nesting);
  EXPECT_THAT(adding("ArrayAdd", repeated("/0", 499), 13), HasSubstr("nesting limit"));
  const std::string key = repeated("/0", 500) + "/a";
  EXPECT_EQ(json::nesting(parsed(adding("ObjectAdd", key, 11))), json::max_nesting);
  EXPECT_THAT(adding("ObjectAdd", key, 12), HasSubstr("nesting limit"));
}

TEST(Patch, GivesUpOnEndlessSearching) {
  const Patch patch = patch_of(
      listed(max_operations, [](std::size_t) { return op("ArrayRemove", "", R"("absent")"); }));
  EXPECT_THAT(outcome(patch, "[1" + repeated("0", 1 << 20) + ']'), HasSubstr("split it"));
}

// A patch does what its operations do one by one, or fails where the first of them does. Either way
// the caller's document, and the patch itself, are as they were.
TEST(Property, AFailedPatchChangesNothing) {
  const std::string original = R"({"a":[1.50,{"b":[]}],"b":{"a":[]}})";
  int failures = 0;
  for (std::uint32_t seed = 0; seed < 1000; ++seed) {
    RandomJson random(seed);
    std::string stepwise = original;
    bool step_failed = false;
    const Patch patch = patch_of(listed(1 + random.below(4), [&](std::size_t) {
      const std::string name = random.one_of({"ArrayAdd", "ArrayRemove", "ObjectAdd"});
      const std::string path = random.one_of({"/a", "/b/a", "/a/1/b", "/b/c", "/a/2"});
      std::string operation = op(name, path, random.below(2) == 0 ? "[]" : random.value(1));
      const Result<json::Value> next = patch_of(operation).apply(parsed(stepwise), roomy);
      step_failed |= !next;
      if (next) stepwise = json::print(*next);
      return operation;
    }));

    const json::Value stored = parsed(original);
    const Result<json::Value> result = patch.apply(stored, roomy);
    ASSERT_EQ(!result, step_failed) << "seed " << seed;
    ASSERT_EQ(json::print(stored), original) << "seed " << seed;
    ASSERT_EQ(outcome(patch, original), result ? stepwise : result.error().message) << seed;
    failures += step_failed;
  }
  EXPECT_THAT(failures, testing::AllOf(testing::Gt(100), testing::Lt(900)));
}

Patch typed(const std::string& type, const std::string& body) {
  return *Patch::parse("application/" + type + "+json", parsed(body));
}

std::string from_to(const std::string& name, const std::string& from, const std::string& path) {
  return R"({"op":")" + name + R"(","from":")" + from + R"(","path":")" + path + "\"}";
}

TEST(JsonPatch, StopsDoublingBeforeItTakesTheMemory) {
  const Patch bomb = typed(
      "json-patch", '[' + listed(200, [](std::size_t) { return from_to("copy", "", "/-"); }) + ']');
  EXPECT_THAT(outcome(bomb, "[1]", {.max_bytes = 1 << 16}),
              testing::AllOf(HasSubstr("Operation 15 "), HasSubstr("larger")));
}

TEST(JsonPatch, MayCopyOverTheSamePlaceAnyNumberOfTimes) {
  const Patch patch =
      typed("json-patch",
            '[' + listed(100, [](std::size_t) { return from_to("copy", "/a", "/b"); }) + ']');
  const std::string expected = R"({"a":"0123456789","b":"0123456789"})";
  EXPECT_EQ(outcome(patch, R"({"a":"0123456789"})", {.max_bytes = expected.size()}), expected);
}

TEST(JsonPatch, KeepsToTheNestingLimit) {
  const std::string document = R"({"deep":)" + nested_arrays(511) + R"(,"b":{}})";
  for (const std::string& operation :
       {from_to("copy", "/deep", "/b/c"), from_to("move", "/deep", "/b/c"),
        op("add", "/deep/0/0", nested_arrays(510)),
        op("replace", "/deep/0/0", nested_arrays(510))}) {
    EXPECT_THAT(outcome(typed("json-patch", '[' + operation + ']'), document),
                HasSubstr("nesting"));
  }
}

TEST(MergePatch, RemovesHalfOfALargeObjectAndStillFindsTheRest) {
  const auto keys = [](std::size_t count, std::size_t step, const char* value) {
    return '{' +
           listed(count,
                  [&](std::size_t i) { return fmt::format(R"("{}":{})", i * step, value); }) +
           '}';
  };
  const Patch patch = typed("merge-patch", keys(25'000, 2, "null"));
  const json::Value result = *patch.apply(parsed(keys(50'000, 1, "1")), roomy);
  const auto& members = *result.as<json::Object>();
  EXPECT_EQ(members.size(), 25'000U);
  EXPECT_TRUE(members.contains("49999"));
  EXPECT_FALSE(members.contains("49998"));
}

// Whatever a patch of any format does to its neighbours, a value that it does not name keeps its
// place and its digits.
TEST(Property, APatchLeavesTheRestAsItWasWritten) {
  for (std::uint32_t seed = 0; seed < 200; ++seed) {
    RandomJson random(seed);
    const std::string kept = R"({"kept":)" + random.value(2);
    const std::string list = '[' + random.value(1) + ']';
    const std::string document = kept + R"(,"old":1})";
    const std::string change = R"(,"new":)" + list + '}';
    for (const Patch& patch :
         {typed("json-patch", '[' + op("add", "/new", list) + R"(,{"op":"remove","path":"/old"}])"),
          typed("merge-patch", R"({"old":null)" + change),
          typed("podpora-patch", R"({"old":{"*":null})" + change)}) {
      ASSERT_EQ(outcome(patch, document), kept + change) << "seed " << seed;
    }
  }
}

}  // namespace
}  // namespace owl::patch
