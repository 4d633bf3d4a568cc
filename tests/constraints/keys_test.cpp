#include <algorithm>
#include <string>

#include "engine/constraints/unique_keys.hpp"
#include "tests/constraints/fixture.hpp"

namespace owl::constraints {
namespace {

store::IndexKeys keys_of_text(std::string_view fields, std::string_view text) {
  const store::IndexSpec index = spec_of(R"({"unique":true,"fields":)" + std::string(fields) + '}');
  const store::VersionRef document = store::Version::make(text, {"alice", "alice"});
  const store::IndexKeys all = store::index_keys(index, "name", *document);
  store::IndexKeys keys = unique_keys(index, "name", *document, all);
  if (keys) {
    EXPECT_TRUE(std::ranges::includes(*all, *keys)) << text;
  }
  return keys;
}

TEST(UniqueKeys, DocumentsConflictIfTheyShareOne) {
  const struct {
    std::string_view fields, first, second;
    bool conflict;
  } rows[] = {
      {R"(["a"])", R"({"a":1})", R"({"a":1.0})", true},
      {R"(["a"])", R"({"a":1})", R"({"a":"1"})", false},
      {R"(["a"])", "{}", "{}", false},
      {R"(["a"])", R"({"a":null})", "{}", false},
      {R"(["a"])", R"({"a":null})", R"({"a":null})", true},
      {R"(["a"])", R"({"a":[]})", R"({"a":[]})", true},
      {R"(["a"])", R"({"a":[1,2,2]})", R"({"a":2})", true},
      {R"(["a"])", R"({"a":[[1]]})", R"({"a":1})", false},
      {R"(["a","-b"])", R"({"a":1})", R"({"a":1})", false},
      {R"(["a","-b"])", R"({"a":1,"b":[1,2]})", R"({"a":1,"b":2})", true},
      {R"(["a","b"])", R"({"a":[1,2],"b":[3,4]})", R"({"a":1,"b":4})", true},
      {R"(["a.x","-a.y"])", R"({"a":[{"x":1,"y":1},{"x":2,"y":2}]})", R"({"a":{"x":1,"y":2}})",
       false},
      {R"(["a.x","-a.y"])", R"({"a":[{"x":1,"y":1},{"x":2,"y":2}]})", R"({"a":{"x":2,"y":2}})",
       true},
      {R"(["a.x","a.y"])", R"({"a":[{"x":1},{"y":2}]})", R"({"a":{"x":1,"y":null}})", true},
      {R"(["a.x","a.y"])", R"({"a":[{"x":1,"y":[1,2]},{"x":2,"y":3}]})", R"({"a":{"x":1,"y":2}})",
       true},
      {R"(["a.0","a.1"])", R"({"a":[1,[2,3]]})", R"({"a":[1,[2,3]]})", true},
      {R"(["a.0","b"])", R"({"a":[1,2],"b":[3,4]})", R"({"a":[2],"b":3})", false},
      {R"(["@createdBy","a"])", R"({"a":[1,2]})", R"({"a":2})", true},
      {R"(["0","1"])", "[[1,2],3]", "[2,3]", true},
  };
  for (const auto& [fields, first, second, conflict] : rows) {
    const store::IndexKeys left = keys_of_text(fields, first);
    const store::IndexKeys right = keys_of_text(fields, second);
    EXPECT_EQ(std::ranges::find_first_of(*left, *right) != left->end(), conflict)
        << fields << ' ' << first << ' ' << second;
  }
}

TEST(UniqueKeys, AreLimitedEvenIfAFieldIsMissing) {
  std::string many = R"({"a":[0)";
  for (std::size_t i = 1; i < store::max_index_keys; ++i) many += ',' + std::to_string(i);
  EXPECT_EQ(keys_of_text(R"(["a"])", many + "]}")->size(), store::max_index_keys);
  EXPECT_FALSE(keys_of_text(R"(["a"])", many + ",-1]}"));
  EXPECT_FALSE(keys_of_text(R"(["a","b"])", many + ",-1]}"));
}

}  // namespace
}  // namespace owl::constraints
