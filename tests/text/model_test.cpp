#include <atomic>
#include <cstdlib>
#include <deque>
#include <random>
#include <string>
#include <thread>

#include "tests/support/threads.hpp"
#include "tests/text/harness.hpp"

// The index against a scan. They must agree on each position, and so on the statistics too.

namespace owl::testing {
namespace {

using Dice = std::mt19937;

std::string one_of(Dice& dice, const Names& choices) {
  return choices[dice() % choices.size()];
}

std::string any_word(Dice& dice) {
  return one_of(
      dice, {"owl", "Owls", "owlet", "barn", "door", "café", "cafes", "running", "run", "北京"});
}

std::string any_collection(Dice& dice) {
  return one_of(dice, {"", "a/x/", "a/y/", "a-b/x/", "a/x/1/x/"});
}

class TextModelTest : public TextTest, public ::testing::WithParamInterface<int> {
 public:
  void change(Dice& dice) {
    const std::string name = any_collection(dice) + std::to_string(dice() % 6);
    const auto kind = dice() % 20;
    if (kind < 4) {
      store.erase("/db/" + (kind == 0 ? one_of(dice, {"a", "a-b", "a/x/", "a/x/1"}) : name));
      publish();
      return;
    }
    // Words that nobody uses again are what makes a compaction come soon.
    std::string words = "u" + std::to_string(dice()) + std::string(100, 'u');
    for (auto count = dice() % 8; count > 0; --count) words += ' ' + any_word(dice);
    write_deep(name, R"({"n":)" + std::to_string(dice() % 3) + ',' + saying(words).substr(1));
  }

  queries::Search any_search(Dice& dice) const {
    const std::string first = any_word(dice);
    const std::string second = any_word(dice);
    queries::QueryText text{
        .filter = one_of(dice, {"", "", R"({"n":1})"}),
        .sort = one_of(dice, {"", "", "", "-n"}),
        .limit = one_of(dice, {"", "1", "3"}),
        .from = one_of(dice, {"", "", "/**/", "/*/x/"}),
        .search = one_of(dice, {first, first + ' ' + second, '"' + first + ' ' + second + '"',
                                first + " ow*", "u1* CAF*"})};
    const std::string within = text.from.empty() ? "/db/" + any_collection(dice) : "/db";
    queries::Search search = ranked(std::move(text), within);
    search.ranks = dice() % 5 != 0;
    if (dice() % 8 == 0 && !search.query.from) search.interval.low = "2";
    return search;
  }

  // Returns how many rows it compared.
  std::size_t check(queries::Search search) const {
    const Names first_page = indexed(search);
    EXPECT_EQ(first_page, scanned(search)) << search.query.text.search;
    if (first_page.empty()) return 0;
    search.after = first_page.front();
    EXPECT_EQ(indexed(search), scanned(search)) << search.query.text.search;
    return first_page.size();
  }
};

TEST_P(TextModelTest, AgreesWithAScanAtEverySnapshot) {
  Dice dice(GetParam());
  if (GetParam() % 2 == 0) store.limit_cache(1);
  for (int step = 0; step < 30; ++step) change(dice);
  declare("/**/");
  std::deque<queries::Search> earlier;
  std::size_t rows = 0;
  for (int step = 0; step < 400 && !HasFailure(); ++step) {
    change(dice);
    if (dice() % 3 == 0) store.reclaim();
    if (dice() % 3 == 0) indexes.work();
    if (dice() % 4 != 0) continue;
    rows += check(earlier.emplace_back(any_search(dice)));
    if (earlier.size() < 4) continue;
    check(earlier.front());
    earlier.pop_front();
  }
  EXPECT_GT(rows, 20U);
  EXPECT_GT(text_index().contents()->serves_from(), 0U) << "It never compacted";
}

TEST_P(TextModelTest, AgreesWithAScanAcrossThreads) {
  declare("/**/");
  std::atomic<int> searches = 0;
  std::atomic<bool> is_writing = true;
  in_parallel(4, [&](int thread) {
    Dice dice(10 * GetParam() + thread);
    if (thread == 0) {
      for (int step = 0; step < 400 || searches < 40; ++step, std::this_thread::yield())
        change(dice);
      is_writing = false;
    }
    for (; is_writing; std::this_thread::yield()) {
      if (thread == 1) {
        store.reclaim();
        indexes.work();
      } else {
        check(any_search(dice));
        ++searches;
      }
    }
  });
  maintain();
  EXPECT_EQ(size_of(text_index().pending()), 0U);
}

int text_seeds() {
  const char* seeds = std::getenv("TEST_SEEDS");  // NOLINT(concurrency-mt-unsafe)
  return seeds != nullptr ? std::stoi(seeds) : 2;
}

INSTANTIATE_TEST_SUITE_P(Seeds, TextModelTest, ::testing::Range(1, 1 + text_seeds()));

}  // namespace
}  // namespace owl::testing
