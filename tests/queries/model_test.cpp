// Whatever the writes, the indexes and the plan, a query gives what a plain scan of its snapshot
// does.

#include <atomic>
#include <random>
#include <thread>

#include <fmt/core.h>

#include "tests/queries/harness.hpp"

namespace owl::testing {
namespace {

class RandomQueries {
 public:
  RandomQueries(unsigned seed, bool has_arrays) : random_(seed), has_arrays_(has_arrays) {}

  std::size_t below(std::size_t bound) { return random_() % bound; }

  std::string document() {
    if (has_arrays_ && below(150) == 0) return with_numbers(queries::FieldIndex::max_keys + 1, 5);
    std::string text = fmt::format(R"({{"b":{})", below(3));
    if (below(10) != 0) text += R"(,"a":)" + value();
    return text + '}';
  }

  queries::QueryText query() {
    const std::size_t n = below(12);
    const std::string filters[] = {
        "",
        fmt::format(R"({{"a":{}}})", n),
        fmt::format(R"({{"a":{{"$gte":{}}}}})", n),
        fmt::format(R"({{"a":{{"$gt":{},"$lt":7}}}})", n),
        fmt::format(R"({{"a":{{"$in":[{},3,null,"s"]}},"b":1}})", n),
        fmt::format(R"({{"a":{{"$lt":{}}},"b":{{"$gt":0}}}})", n),
        R"({"b":2})",
    };
    const std::string sorts[] = {"", "", "a", "-a", "a,-b", "-b,a", "-@name"};
    const std::string limits[] = {"", "", "1", "7", "150"};
    return {filters[below(std::size(filters))], sorts[below(std::size(sorts))], "",
            limits[below(std::size(limits))]};
  }

 private:
  std::string value() {
    const std::size_t kind = below(12);
    if (kind == 0) return R"("s")";
    if (has_arrays_ && kind == 1) return "[]";
    const std::size_t n = below(12);
    return has_arrays_ && kind < 6 ? fmt::format("[{},{},4]", n, below(12)) : std::to_string(n);
  }

  std::mt19937 random_;
  bool has_arrays_;
};

class QueryModel : public QueryTest, public ::testing::WithParamInterface<unsigned> {
 public:
  static constexpr std::size_t documents = 500;

  QueryModel() {
    if (GetParam() >= 2) store.limit_cache(1 << 10);
    fill(documents, [&](std::size_t /*n*/) { return random.document(); });
    index_by({"a", "b"});
  }

  void write_something() {
    const std::string name = numbered(random.below(documents));
    if (random.below(5) == 0) {
      remove(name);
    } else {
      write(name, random.document());
    }
  }

  RandomQueries random{GetParam(), GetParam() % 2 == 1};
};

TEST_P(QueryModel, AgreesWithAScanAmongWrites) {
  for (int round = 0; round < 60; ++round) {
    queries::Search asked = search(random.query());
    SCOPED_TRACE(fmt::format("round {}: {} by {} limit {}", round, asked.query.text.filter,
                             asked.query.text.sort, asked.query.text.limit));
    if (random.below(5) == 0) asked.interval = {numbered(100), numbered(400)};
    const std::string last = numbered(random.below(documents));
    if (const auto found = store.load(collection.child(last))->version; found && round % 3 == 0)
      asked.after = asked.query.position_of(last, *found);
    const Names right = expected(asked);

    for (int writes = 0; writes < 10; ++writes) write_something();
    if (round % 20 == 10) define({"a"});
    if (round % 20 == 12) define({"a", "b"});
    if (random.below(2) == 0) maintain();
    queries::Results results(asked, indexes);
    QueryAnswer answer;
    while (step(results, answer)) indexes.work();
    ASSERT_EQ(answer.names, right);
    asked.counts_only = true;
    ASSERT_EQ(run(asked).counted, right.size());
  }
}

TEST_P(QueryModel, AgreesWithAScanWhileOtherThreadsWriteAndMaintain) {
  std::atomic<bool> is_over = false;
  std::thread maintainer([&] {
    for (; !is_over; std::this_thread::yield()) maintain();
  });
  std::thread reader([&] {
    RandomQueries own(GetParam(), false);
    for (int round = 0; round < 20; ++round) {
      const queries::Search asked = search(own.query());
      EXPECT_EQ(run(asked).names, expected(asked)) << asked.query.text.filter;
    }
    is_over = true;
  });
  for (int writes = 0; !is_over && writes < 5000; ++writes) write_something();
  reader.join();
  maintainer.join();
}

INSTANTIATE_TEST_SUITE_P(Seeds, QueryModel, ::testing::Range(0U, 4U));

}  // namespace
}  // namespace owl::testing
