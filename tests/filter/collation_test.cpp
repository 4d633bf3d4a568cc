#include "document/filter/collation.hpp"

#include <algorithm>
#include <string>
#include <vector>

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "document/filter/kind.hpp"
#include "document/filter/ranges.hpp"
#include "document/filter/sort.hpp"
#include "document/json/print.hpp"
#include "tests/filter/support.hpp"

namespace owl::filter {
namespace {

using json::test::parsed;
using test::must;

Collation collation_of(std::string_view text) {
  return must(Collation::parse(parsed(text)));
}

Collation ignoring_case() {
  return collation_of(R"({"locale":"en","strength":2})");
}

std::string repeated(std::string_view text, std::size_t times) {
  std::string all;
  for (std::size_t time = 0; time < times; ++time) all += text;
  return all;
}

TEST(Collation, HasOneTextForEquivalentDocuments) {
  const std::pair<const char*, const char*> rows[] = {
      {R"({"locale":"simple"})", ""},
      {R"({"strength":3,"backwards":false,"locale":"en"})", R"({"locale":"en"})"},
      {R"({"numericOrdering":true,"strength":2.0,"locale":"en"})",
       R"({"locale":"en","strength":2,"numericOrdering":true})"},
      {R"({"locale":"fr_CA","backwards":true})", R"({"locale":"fr_CA"})"},
      {R"({"locale":"fr_CA","backwards":false})", R"({"locale":"fr_CA","backwards":false})"},
      {R"({"locale":"de@collation=phonebook","maxVariable":"space","alternate":"shifted"})",
       R"({"locale":"de@collation=phonebook","alternate":"shifted","maxVariable":"space"})"},
  };
  for (const auto& [document, text] : rows) {
    const Collation collation = collation_of(document);
    EXPECT_EQ(collation.text(), text);
    EXPECT_EQ(collation.version().empty(), collation.is_plain());
    EXPECT_EQ(collation.is_plain() ? Collation() : collation_of(text), collation);
    EXPECT_NE(collation, ignoring_case());
  }
}

TEST(Collation, NamesWhatIsWrong) {
  const std::pair<const char*, const char*> rows[] = {
      {R"("en")", "must be an object with a locale"},
      {R"({"strength":1})", "must be an object with a locale"},
      {R"({"locale":"xx"})", R"(unknown locale "xx")"},
      {R"({"locale":""})", "unknown locale"},
      {R"({"locale":"en\u0000"})", "unknown locale"},
      {R"({"locale":"en@collation=phonebook"})", "unknown locale"},
      {R"({"locale":"en","case":1})", R"(unknown key "case")"},
      {R"({"locale":"simple","strength":1})", "takes no options"},
      {R"({"locale":"en","strength":6})", "strength must be 1, 2, 3, 4 or 5, not 6"},
      {R"({"locale":"en","caseLevel":"true"})", "caseLevel must be true or false"},
      {R"({"locale":"en","strength":1,"backwards":true})", "needs a strength of 2"},
      {R"({"locale":"en","strength":2,"caseFirst":"upper"})", "needs caseLevel"},
  };
  for (const auto& [document, cause] : rows) {
    const Result<Collation> collation = Collation::parse(parsed(document));
    ASSERT_FALSE(collation) << document;
    EXPECT_THAT(collation.error().message, testing::HasSubstr(cause));
  }
}

TEST(Collation, OrdersAsEachOptionSays) {
  // Each row's groups ascend, and the strings of one group are equal.
  const std::pair<const char*, const char*> rows[] = {
      {R"({"locale":"en"})", R"([[""],["a"],["A"],["ä"],["ab"],["B"],["z"],["中"],["\uffff"]])"},
      {R"({"locale":"sv"})", R"([["a"],["z"],["ä"]])"},
      {R"({"locale":"en","strength":1})", R"([["a","A","ä","a\u0000"],["ss","ß"]])"},
      {R"({"locale":"en","strength":1,"caseLevel":true})", R"([["a","ä"],["A"]])"},
      {R"({"locale":"en","caseFirst":"upper"})", R"([["A"],["a"]])"},
      {R"({"locale":"en","numericOrdering":true})", R"([["a2","a02"],["a10"]])"},
      {R"({"locale":"en","alternate":"shifted"})", R"([["ab","a b","a-b"]])"},
      {R"({"locale":"en","alternate":"shifted","maxVariable":"space"})",
       R"([["a-b"],["ab","a b"]])"},
      {R"({"locale":"en","backwards":true})", R"([["cote"],["côte"],["coté"]])"},
      {R"({"locale":"en","normalization":true})", R"([["a\u0323\u0302","a\u0302\u0323"]])"},
  };
  for (const auto& [document, text] : rows) {
    const Collation collation = collation_of(document);
    const json::Value groups = parsed(text);
    std::string previous;
    for (const json::Value& group : *groups.as<json::Array>()) {
      const std::string key = key_of(group.as<json::Array>()->front(), collation);
      EXPECT_LT(previous, key) << document << json::print(group);
      for (const json::Value& equal : *group.as<json::Array>())
        EXPECT_EQ(key_of(equal, collation), key) << document << json::print(equal);
      previous = key;
    }
  }
}

TEST(Collation, KeysKeepIcusOrderAndTheirContract) {
  const Collation collation = collation_of(R"({"locale":"en","strength":5,"backwards":true})");
  std::vector<std::pair<std::string, std::string>> keys;
  for (unsigned code = 0; code < 0xD800; code += 13) {
    for (const char* suffix : {"", "a", "\\uffff"}) {
      const json::Value text = parsed(fmt::format(R"("\u{:04x}{}")", code, suffix));
      keys.emplace_back(collation.sort_key(*text.as<std::string>()), key_of(text, collation));
    }
  }
  std::ranges::sort(keys);
  for (std::size_t at = 1; at < keys.size(); ++at) {
    const std::string& key = keys[at].second;
    ASSERT_EQ(kind_of_key(key), Kind::string);
    ASSERT_EQ(key.find_first_of(std::string_view("\0\xFF", 2)), std::string::npos);
    if (keys[at - 1].first == keys[at].first) continue;
    ASSERT_LT(keys[at - 1].second, key);
    ASSERT_FALSE(key.starts_with(keys[at - 1].second));
  }
}

TEST(Collation, AppliesToValuesAtAnyDepthButNotToNamesOrPatterns) {
  const Document document{.text = R"({"a":{"b":["Owl",{"c":"Jay"}]}})"};
  const std::pair<const char*, bool> rows[] = {
      {R"({"a.b":"OWL"})", true},
      {R"({"a":{"b":["owl",{"c":"jay"}]}})", true},
      {R"({"a.b":{"$elemMatch":{"$gt":"n","$lt":"p"}}})", true},
      {R"({"a.b.c":{"$nin":["JAY"]}})", false},
      {R"({"a.b":{"C":"Jay"}})", false},
      {R"({"a.b":{"$regex":"owl"}})", false},
  };
  for (const auto& [text, matches] : rows)
    EXPECT_EQ(must(must(Filter::parse(parsed(text), ignoring_case())).matches(document)), matches)
        << text;
}

TEST(Collation, ChoosesTheItemThatADocumentSortsBy) {
  const Sort sort = must(Sort::parse("a.x,a.y", ignoring_case()));
  const Document document{.text = R"({"a":[{"x":"B","y":"p"},{"x":"a","y":"Q"}]})"};
  EXPECT_EQ(sort.terms()[0].key(document), key_of(parsed(R"("A")"), ignoring_case()));
  EXPECT_EQ(sort.terms()[1].key(document), key_of(parsed(R"("q")"), ignoring_case()));
}

TEST(Collation, NarrowsStringsOnlyOnAFieldOfTheSameCollation) {
  const Filter filter =
      must(Filter::parse(parsed(R"({"a":"OWL","n":{"$gt":1}})"), ignoring_case()));
  const Field field = must(Field::parse("a", ignoring_case()));
  const std::vector<std::string> keys = field.index_keys({.text = R"({"a":"owl"})"});
  EXPECT_EQ(filter.ranges_on(field, true), Ranges{KeyRange::point(keys.at(0))});
  EXPECT_EQ(filter.equality()->keys, keys);
  EXPECT_EQ(filter.equality()->field.collation(), ignoring_case());
  EXPECT_FALSE(filter.ranges_on(must(Field::parse("a")), true));
  EXPECT_TRUE(filter.ranges_on(must(Field::parse("n")), true));
}

TEST(Collation, ComparesTheTailOfALongStringByItsBytes) {
  const auto key = [](const std::string& text) { return key_of(text, ignoring_case()); };
  const std::string filler = repeated("é", 10'000);
  EXPECT_EQ(key("a" + filler), key("A" + filler));
  EXPECT_LT(key(filler + "B"), key(filler + "a"));
}

TEST(Collation, BoundsTheKeyOfTextThatExpands) {
  // This one character is collated as a phrase of 18.
  const json::Array strings(200, repeated("\uFDFA", 1000));
  EXPECT_LT(key_of(strings, ignoring_case()).size(), json::printed_size(strings) + 400'000);
}

TEST(Collation, DoesNotReorderAnEndlessRunOfMarks) {
  const Collation collation = collation_of(R"({"locale":"en","normalization":true})");
  const auto reorders = [&](std::size_t count) {
    const std::string above = repeated("\u0301", count);
    return key_of("a" + above + "\u0323", collation) == key_of("a\u0323" + above, collation);
  };
  EXPECT_TRUE(reorders(29));
  EXPECT_FALSE(reorders(30));
}

}  // namespace
}  // namespace owl::filter
