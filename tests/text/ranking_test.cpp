#include <algorithm>
#include <cmath>
#include <map>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include "document/json/parse.hpp"
#include "engine/queries/text/bm25.hpp"
#include "tests/text/harness.hpp"

namespace owl::testing {
namespace {

using RankingTest = TextTest;
using Corpus = std::map<std::string, Names>;

// The textbook formula, on words that are their own stems.
double naive_bm25(const Corpus& corpus, const Names& document, const Names& terms) {
  double words = 0;
  for (const auto& [name, other] : corpus) words += static_cast<double>(other.size());
  const auto documents = static_cast<double>(corpus.size());
  double score = 0;
  for (const std::string& term : terms) {
    const auto having = static_cast<double>(std::ranges::count_if(
        corpus, [&](const auto& other) { return std::ranges::count(other.second, term) > 0; }));
    const auto frequency = static_cast<double>(std::ranges::count(document, term));
    const double relative_length = static_cast<double>(document.size()) / (words / documents);
    score += std::log(1 + (documents - having + 0.5) / (having + 0.5)) * frequency * 2.2 /
             (frequency + 1.2 * (0.25 + 0.75 * relative_length));
  }
  return score;
}

TEST_F(RankingTest, ScoresAreThoseOfBm25) {
  const Names vocabulary{"owl", "owl", "owl", "barn", "barn", "door", "oak", "elm", "ash", "fir"};
  std::mt19937 random(1);
  Corpus corpus;
  define_own();
  for (int round = 0; round < 150; ++round) {
    const std::string name = numbered(random() % 100);
    Names& words = corpus[name] = Names(1 + random() % 12);
    std::string text;
    for (std::string& word : words) text += (word = vocabulary[random() % vocabulary.size()]) + ' ';
    write(name, saying(text));
    if (round < 130) maintain();
  }

  const std::vector<queries::Row> rows = rows_of({ranked({.search = "owl door"}), indexes});
  EXPECT_EQ(
      std::ssize(rows), std::ranges::count_if(corpus, [](const auto& each) {
        return std::ranges::count(each.second, "owl") * std::ranges::count(each.second, "door") > 0;
      }));
  double previous = 100;
  for (const queries::Row& row : rows) {
    const double score = queries::Bm25::read(row.position, 2)->score_in(row.position);
    EXPECT_NEAR(score, naive_bm25(corpus, corpus[std::string(row.name())], {"owl", "door"}), 1e-5);
    EXPECT_LE(score, std::exchange(previous, score));
  }
}

TEST_F(RankingTest, GoesOnPastTheBestIfAFilterTurnsThemDown) {
  fill(600, [](std::size_t at) {
    return at % 200 == 199 ? R"({"t":"owl in a barn","open":true})" : saying("owl");
  });
  define_own();
  maintain();
  const QueryAnswer answer =
      run(ranked({.filter = R"({"open":true})", .limit = "2", .search = "owl"}));
  EXPECT_EQ(answer.names, (Names{numbered(199), numbered(399)}));
  EXPECT_EQ(answer.examined, 599U);
}

TEST_F(RankingTest, RefusesACursorWithoutSoundWeights) {
  define_own();
  write("a", saying("owl"));
  maintain();
  queries::Search search = ranked({.search = "owl"});
  for (const std::string& after :
       {std::string("a"), std::string(20, '\0'), std::string(20, '\xff')}) {
    search.after = after;
    const QueryAnswer answer = run(search);
    ASSERT_TRUE(answer.error);
    EXPECT_EQ(answer.error->code, Errc::invalid);
  }
}

TEST_F(RankingTest, HiddenDocumentsChangeNoPosition) {
  declare("/*/issues/");
  const auto rules = rules::Rules::parse(*json::parse(R"([
    {"match": "/db/open/**", "read": true},
    {"match": "/db/mixed/issues/*", "read": {"open": true}}])"));
  ASSERT_TRUE(rules) << rules.error().message;
  const auto positions = [&] {
    Names all;
    for (queries::Search search : {ranked({.from = "/*/issues/", .search = "barn owl"}),
                                   ranked({.search = "barn owl"}, "/db/mixed/issues/")}) {
      search.permit = {{std::make_shared<const rules::Rules>(*rules)}, {"ann"}};
      const Names seen = indexed(search);
      EXPECT_EQ(seen, scanned(search));
      all.insert(all.end(), seen.begin(), seen.end());
    }
    return all;
  };
  write_deep("open/issues/1", saying("barn barn owl"));
  write_deep("mixed/issues/1", R"({"t":"barn owl owl","open":true})");
  maintain();
  const Names before = positions();
  EXPECT_EQ(before.size(), 3U);

  write_deep("mixed/issues/2", saying("barn owl in a long text"));
  write_deep("closed/issues/1", saying("barn owl"));
  write_deep("closed/issues/2", saying("owl"));
  EXPECT_EQ(positions(), before);
  maintain();
  EXPECT_EQ(positions(), before);
  write_deep("open/issues/2", saying("owl"));
  EXPECT_NE(positions(), before);
}

}  // namespace
}  // namespace owl::testing
