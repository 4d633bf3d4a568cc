#include <gmock/gmock.h>

#include "tests/operations/fixture.hpp"

namespace owl::ops {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

Operation querying(Operation operation, queries::QueryText text, std::string page_token = {}) {
  operation.selection = std::make_shared<Selection>(Selection{
      .query = *queries::Query::parse(std::move(text)), .page_token = std::move(page_token)});
  return operation;
}

TEST_F(Operations, AGetGivesTheDocumentOrSaysThatTheReaderHasIt) {
  const store::Revision written = run_for<Written>(make(Verb::put, "/db/a", "7")).revision;
  run(make(Verb::put, "/db/b", "8"));

  Operation get = make(Verb::get, "/db/a");
  const auto document = run_for<Document>(get);
  EXPECT_THAT(document.json, HasSubstr(R"("path":"/a","doc":7)"));
  EXPECT_EQ(document.last_change, written);
  EXPECT_EQ(document.revision, written + 1);

  get.conditions.if_none_match = VersionSet{.revisions = {written}};
  EXPECT_EQ(run_for<NotModified>(get).last_change, written);
  EXPECT_EQ(refusal_of(make(Verb::get, "/db/c")).code, Errc::not_found);
}

TEST_F(Operations, APageLeadsToTheNext) {
  store.put_many("/db/", 3, "{}");
  publish();
  const auto first = run_for<Listing>(querying(make(Verb::get, "/db/"), {.limit = "2"}));
  EXPECT_THAT(first.content.bytes, HasSubstr(R"("/1")"));
  EXPECT_THAT(first.content.bytes, Not(HasSubstr(R"("/2")")));

  const auto last =
      run_for<Listing>(querying(make(Verb::get, "/db/"), {.limit = "2"}, first.next_page));
  EXPECT_THAT(last.content.bytes, HasSubstr(R"("/2")"));
  EXPECT_EQ(last.next_page, "");
}

TEST_F(Operations, ALongCountGoesInSlicesOverOneSnapshot) {
  store.put_many("/db/", 10'000, R"({"n":1})");
  publish();
  Result<Outcome> outcome =
      execute(querying(make(Verb::count, "/db/"), {.filter = R"({"n":1})"}), context).result;
  ASSERT_TRUE(outcome && std::holds_alternative<Unfinished>(*outcome));

  run(make(Verb::erase, "/db/9999"));
  while (outcome && std::holds_alternative<Unfinished>(*outcome))
    outcome = Unfinished(std::get<Unfinished>(*outcome)).resume();

  ASSERT_TRUE(outcome);
  EXPECT_EQ(std::get<Listing>(*outcome).content.bytes, R"({"count":10000})");
}

TEST_F(Operations, AnIndexIsUsableOnceItsCreationIsAnswered) {
  store.put_many("/db/", 50, R"({"n":1})");
  run(make(Verb::put, "/db/rare", R"({"n":2})"));
  Operation index = make(Verb::add_index, "/db/");
  index.index = *store::IndexSpec::parse(std::string("n"));
  EXPECT_TRUE(run_for<IndexAdded>(index).is_new);
  EXPECT_FALSE(run_for<IndexAdded>(index).is_new);
  EXPECT_EQ(run_for<Listing>(querying(make(Verb::explain, "/db/"), {.filter = R"({"n":2})"}))
                .content.bytes,
            R"({"index":"n","examined":1})");

  index.verb = Verb::drop_index;
  EXPECT_EQ(run_for<Written>(index).effect, Effect::erased);
  EXPECT_EQ(run_for<Listing>(make(Verb::list_indexes, "/db/")).content.bytes, "[]");
}

}  // namespace
}  // namespace owl::ops
