#include <cctype>
#include <memory>
#include <random>
#include <string>
#include <string_view>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <unicode/brkiter.h>
#include <unicode/unistr.h>

#include "base/text.hpp"
#include "document/json/encoding.hpp"
#include "document/json/print.hpp"
#include "document/text/matcher.hpp"

namespace owl::text {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

std::vector<std::string> words_of(std::string_view text, std::string_view language = "english") {
  std::vector<std::string> words;
  Analyzer::of(language)->for_each_word(text, [&](std::string_view word) {
    words.emplace_back(word);
    return true;
  });
  return words;
}

Matcher matcher_of(std::string_view search, std::string_view language = "english") {
  return *Matcher::parse(search, *Analyzer::of(language),
                         {*filter::Field::parse("a"), *filter::Field::parse("b.c")});
}

std::string repeated(std::string_view text, int times) {
  std::string result;
  for (int i = 0; i < times; ++i) result += text;
  return result;
}

TEST(Tokenizer, SplitsAndFoldsCase) {
  EXPECT_THAT(words_of("The owl's 3.14, barn-door; a_b ann@example.com ___"),
              ElementsAre("the", "owl's", "3.14", "barn", "door", "a_b", "ann", "example", "com"));
  EXPECT_THAT(words_of("Straße ＯＷＬ ﬁn it’s 🦉 —"), ElementsAre("strasse", "owl", "fin", "it's"));
  EXPECT_THAT(words_of("L'eau d’été", "french"), ElementsAre("l", "eau", "d", "été"));
}

TEST(Tokenizer, SplitsAsciiAsIcuDoesButForAFullStopAfterALetter) {
  UErrorCode status = U_ZERO_ERROR;
  const std::unique_ptr<icu::BreakIterator> breaker(
      icu::BreakIterator::createWordInstance(icu::Locale::getRoot(), status));
  constexpr std::string_view alphabet = "aaBz0019__..'',; -/\n#$";
  std::mt19937 random(1);
  for (int round = 0; round < 5000; ++round) {
    std::string text;
    for (int i = 0; i < 12; ++i) text += alphabet[random() % alphabet.size()];
    std::string stopped = text;
    for (std::size_t at = 1; at < text.size(); ++at) {
      if (text[at] == '.' && std::isalpha(text[at - 1]) != 0) stopped[at] = ' ';
    }
    const auto codes = icu::UnicodeString::fromUTF8(stopped);
    breaker->setText(codes);
    std::vector<std::string> expected;
    for (int start = 0, end = breaker->next(); end > 0; start = end, end = breaker->next()) {
      const std::string word = to_lower(
          text.substr(static_cast<std::size_t>(start), static_cast<std::size_t>(end - start)));
      if (word.find_first_of("abz019") != std::string::npos) expected.push_back(word);
    }
    ASSERT_EQ(words_of(text), expected) << text;
  }
}

TEST(Tokenizer, CutsLongWordsBetweenCharacters) {
  for (const std::string_view letter : {"x", "é", "क"}) {
    const std::vector<std::string> words = words_of("a" + repeated(letter, 20'000) + " end");
    EXPECT_EQ(words.back(), "end");
    for (const std::string& word : words) {
      EXPECT_LE(word.size(), max_word_bytes);
      EXPECT_TRUE(json::is_utf8(word));
    }
  }
}

TEST(Tokenizer, DropsAllButThirtyMarksInARow) {
  EXPECT_THAT(words_of("x" + repeated("\u0301", 1000) + "y"),
              ElementsAre("x" + repeated("\u0301", 30) + "y"));
}

TEST(Tokenizer, KeepsWordsWholeInLongTextWithoutSpaces) {
  const std::string sentence = "我们喜欢猫头鹰。";
  EXPECT_EQ(words_of(repeated(sentence, 1000)).size(), 1000 * words_of(sentence).size());
}

TEST(Analyzer, ListsTheLanguagesThatItKnows) {
  EXPECT_EQ(Analyzer::of("french")->language(), "french");
  const Result<Analyzer> unknown = Analyzer::of("klingon");
  ASSERT_FALSE(unknown);
  EXPECT_THAT(unknown.error().message, HasSubstr("english, finnish"));
}

TEST(Matcher, FindsWordsWhateverTheirCaseAccentsAndEndings) {
  const struct {
    std::string_view language, search, text;
    bool matches;
  } cases[] = {
      {"english", "cafe", "Café", true},
      {"english", "CAFÉS", "cafe\u0301", true},
      {"english", "resumes", "Résumé", true},
      {"english", "runs owl", "The owl’s running", true},
      {"english", "runs owl", "The owl", false},
      {"english", "owl", "fowl owlet", false},
      {"english", "runni*", "running", true},
      {"english", "runni*", "run", false},
      {"english", "CAFÉ*", "cafeteria", true},
      {"english", "\"barn doors\"", "a Barn-door", true},
      {"english", "\"barn door\"", "door barn", false},
      {"english", "\"barn door\"", "barn red door", false},
      {"english", "\"a a b\"", "a a a b", true},
      {"english", "\"ba* do*\" red", "red barn door", true},
      {"english", R"("barn door" "red owl")", "barn door owl red", false},
      {"english", "lodz soren", "Łódź Søren", true},
      {"none", "owls", "owl", false},
      {"none", "owl", "OWL's", true},
      {"french", "aimer", "aimées", true},
      {"french", "aimees", "aimées", true},
      {"french", "ecoles", "l’École", true},
      {"spanish", "cancion", "canciones", true},
      {"german", "haus STRASSE", "Häuser Straße", true},
      {"turkish", "istanbul isik", "İSTANBUL'da ışık", true},
      {"russian", "сова елка", "СОВЫ ёлки", true},
      {"none", "мои", "мой", false},
      {"greek", "ΟΔΟΣ", "οδός", true},
      {"arabic", "كتاب", "الْكِتَاب", true},
      {"none", "שלום", "שָׁלוֹם", true},
      {"hindi", "लड़का", "लड़के", true},
      {"none", "कल", "कुल", false},
      {"none", "कि*", "किताब", true},
      {"none", "北京", "我住在北京的大学", true},
      {"none", "上海", "我住在北京的大学", false},
      {"none", "東京", "私は東京に行きます", true},
      {"none", "カラス", "ガラス", false},
      {"none", "ガラス", "カ\u3099ラス", true},
      {"none", "ภาษา", "ฉันรักภาษาไทย", true},
      {"none", "ป่า", "ป้า", false},
      {"none", "올빼*", "올빼미가 난다", true},
  };
  for (const auto& row : cases) {
    const std::string text = "{\"a\":" + json::quoted(row.text) + "}";
    EXPECT_EQ(matcher_of(row.search, row.language).matches({.text = text}), row.matches)
        << row.search << " in " << row.text;
  }
}

TEST(Matcher, ReadsTheStringsOfItsFieldsOnly) {
  const filter::Document document{
      .text = R"({"a":["red barn",7,{"x":"mouse"},["door\nowl"]],"b":[{"c":"owls"}],"d":"hay"})"};
  EXPECT_TRUE(matcher_of("red \"door owl\"").matches(document));
  for (const std::string_view search : {"\"barn door\"", "\"owl owl\"", "mouse", "hay", "7"})
    EXPECT_FALSE(matcher_of(search).matches(document)) << search;

  const TermCounts counts = matcher_of("owl r* hay").count(document);
  EXPECT_FALSE(counts.matches);
  EXPECT_EQ(counts.length, 5U);
  EXPECT_THAT(std::span(counts.frequencies).first(3), ElementsAre(2U, 1U, 0U));
}

TEST(Matcher, RefusesMalformedSearches) {
  const struct {
    std::string search, cause;
  } cases[] = {
      {"", "no word"},
      {" \"\" -- ", "no word"},
      {"\"barn door", "not closed"},
      {"*", "end of a word"},
      {"owl *", "end of a word"},
      {"owl**", "end of a word"},
      {"o*l", "end of a word"},
      {"\xff", "UTF-8"},
      {repeated("a ", 33), "at most 32 words"},
      {repeated("a", 1025), "at most 1024 bytes"},
  };
  for (const auto& row : cases) {
    const Status checked = Matcher::check(row.search);
    ASSERT_FALSE(checked) << row.search;
    EXPECT_THAT(checked.error().message, HasSubstr(row.cause));
  }
  EXPECT_TRUE(Matcher::check(repeated("a* ", 32)));
}

}  // namespace
}  // namespace owl::text
