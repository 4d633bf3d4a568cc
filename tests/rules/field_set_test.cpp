#include "engine/rules/field_set.hpp"

#include <gtest/gtest.h>

#include "document/json/parse.hpp"

namespace owl::rules {
namespace {

TEST(FieldSet, TellsChangesWithinItsFieldsFromThoseOutside) {
  struct Case {
    std::string_view before;
    std::string_view after;
    bool within;
    bool outside;
  };
  const Case cases[] = {
      {R"({"a":1,"x":1})", R"({"x":1.0,"a":1})", false, false},
      {R"({"a":1})", R"({"a":2})", true, false},
      {R"({"a":null})", R"({})", true, false},
      {R"({})", R"({"x":1})", false, true},
      {R"({"x":1})", R"({})", false, true},
      {R"({})", R"({"b":{"c":1}})", true, false},
      {R"({"b":{"c":1,"d":1}})", R"({"b":{"c":1,"d":2}})", false, true},
      {R"({})", R"({"b":{}})", false, true},
      {R"({"b":{"c":1}})", R"({"b":{}})", true, false},
      {R"({"b":{"c":1,"d":1}})", R"({})", true, true},
      {R"({"b":{"c":1}})", R"({"b":5})", true, true},
      {R"({"b":{"c":1}})", R"({"b":{"c":1},"b.c":2})", false, true},
      // A filter would find `b.c` inside an array, so one must not hide a change.
      {R"({})", R"({"b":[{"c":1}]})", true, true},
      {R"({"b":[{"c":1}]})", R"({"b":[{"c":1}]})", false, false},
      {R"({"a":1})", "5", true, true},
  };
  const FieldSet fields = *FieldSet::parse(*json::parse(R"(["a","b.c"])"));
  for (const auto& [before, after, within, outside] : cases) {
    SCOPED_TRACE(std::string(before) + " to " + std::string(after));
    const json::Value was = *json::parse(before);
    const json::Value now = *json::parse(after);
    EXPECT_EQ(fields.has_change_within(&was, &now), within);
    EXPECT_EQ(fields.has_change_outside(&was, &now), outside);
  }
}

}  // namespace
}  // namespace owl::rules
