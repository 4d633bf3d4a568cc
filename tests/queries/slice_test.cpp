// What a query does for those who share its event loop, and for its request.

#include "engine/queries/row_stream.hpp"
#include "tests/queries/harness.hpp"

namespace owl::testing {
namespace {

class Slices : public QueryTest {
 public:
  void write_a_large_document_between_two() {
    write("a", R"({"n":1})");
    write("b", R"({"n":1,"s":")" + std::string(1 << 20, 'x') + "\"}");
    write("c", R"({"n":1})");
  }

  MemoryBudget budget{64 << 20};
  RequestContext request{"alice", budget};
};

TEST_F(Slices, ALargeDocumentIsExaminedOnAWorker) {
  write_a_large_document_between_two();
  for (const Names& fields : {Names{}, Names{"n"}}) {
    index_by(fields);
    queries::Results results(search({R"({"n":1})"}), indexes);
    QueryAnswer answer;
    {
      const RequestContext::Scope on_loop(request, Blocking::forbidden);
      answer = finish(results);
    }
    ASSERT_TRUE(answer.error);
    EXPECT_EQ(answer.error->code, Errc::would_block);
    EXPECT_EQ(answer.names, Names{"a"});
    answer = finish(results, answer);
    EXPECT_EQ(answer.names, (Names{"a", "b", "c"}));
    EXPECT_EQ(answer.examined, 3U);
  }
}

TEST_F(Slices, ALargeDocumentIsSentFromAWorker) {
  write_a_large_document_between_two();
  queries::RowStream rows(search({}), indexes);
  Names names;
  const auto advance = [&] {
    return rows.advance(
        [&](std::string_view name, const store::Version&) { names.emplace_back(name); });
  };
  {
    const RequestContext::Scope on_loop(request, Blocking::forbidden);
    EXPECT_TRUE(advance());
    EXPECT_TRUE(would_block(advance()));
  }
  EXPECT_EQ(names, Names{"a"});
  while (!rows.done()) ASSERT_TRUE(advance());
  EXPECT_EQ(names, (Names{"a", "b", "c"}));
}

TEST_F(Slices, ADocumentIsFoundThoughTheStaleEntryAtWhichTheScanPausedIsGone) {
  index_by({"a"});
  const std::string padding = R"(],"s":")" + std::string(300'000, 'x') + "\"}";
  write("doc", R"({"a":[1,2)" + padding);
  maintain();
  write("doc", R"({"a":[5,6)" + padding);
  queries::Results results(search({R"({"a":{"$gte":0}})"}), indexes);
  {
    const RequestContext::Scope on_loop(request, Blocking::forbidden);
    ASSERT_TRUE(would_block(results.next()));
  }
  maintain();
  EXPECT_EQ(finish(results).names, Names{"doc"});
}

TEST_F(Slices, ACostlyPatternIsMatchedOnAWorker) {
  write("doc", R"({"s":"aaaaaaaaaaaaaaa!"})");
  queries::Results results(search({R"({"s":{"$regex":"^(a+)+$|!"}})"}), indexes);
  {
    const RequestContext::Scope on_loop(request, Blocking::forbidden);
    ASSERT_TRUE(would_block(results.next()));
  }
  EXPECT_EQ(finish(results).names, Names{"doc"});
}

TEST_F(Slices, ManyEmptyRangesTakeManySlices) {
  index_by({"n"});
  std::string filter = R"({"n":{"$in":[0)";
  for (int n = 1; n < 2000; ++n) filter += ',' + std::to_string(n);
  // The scan has much to read, so it does not win at once.
  fill(200, [](std::size_t /*n*/) { return '"' + std::string(40'000, 'x') + '"'; });
  maintain();
  const QueryAnswer answer = ask({filter + "]}}"});
  EXPECT_EQ(answer.index, "n");
  EXPECT_GE(answer.slices, 8U);
}

TEST_F(Slices, StopWhenTheRequestIsCancelled) {
  fill(10'000, [](std::size_t /*n*/) { return "{}"; });
  const RequestContext::Scope on_loop(request, Blocking::forbidden);
  queries::Results results(search({R"({"n":1})"}), indexes);
  ASSERT_TRUE(results.next());
  const std::size_t examined = results.examined();
  EXPECT_LT(examined, 5000U);
  request.cancel();
  EXPECT_FALSE(results.next());
  EXPECT_EQ(results.examined(), examined);
}

TEST_F(Slices, RecordTheirWorkInTheProfile) {
  fill(30, [](std::size_t n) { return with_numbers(1, n % 3); });
  index_by({"a"});
  const RequestContext::Scope on_loop(request, Blocking::forbidden);
  ask({R"({"b":1})"});
  EXPECT_EQ(request.profile().documents_examined, 30U);
  EXPECT_EQ(request.profile().index, "");
  ask({R"({"a":1})"});
  EXPECT_EQ(request.profile().documents_examined, 40U);
  EXPECT_EQ(request.profile().index, "a");
}

}  // namespace
}  // namespace owl::testing
