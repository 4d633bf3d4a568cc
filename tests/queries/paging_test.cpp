#include <fmt/core.h>

#include "engine/queries/page_token.hpp"
#include "tests/queries/harness.hpp"

namespace owl::testing {
namespace {

class Paging : public QueryTest {
 public:
  std::string token_after(const queries::Query& query, const std::string& name) const {
    const store::VersionRef last = store.load(collection.child(name))->version;
    return queries::make_page_token(query, {query.position_of(name, *last), name.size(), last});
  }
};

TEST_F(Paging, PagesAddUpToTheWholeResult) {
  fill(60,
       [](std::size_t n) { return fmt::format(R"({{"a":[{},{}],"b":{}}})", n % 5, n % 7, n % 3); });
  for (const Names& fields : {Names{}, Names{"a"}}) {
    index_by(fields);
    for (const char* sort : {"", "a", "-a", "-a,b"}) {
      SCOPED_TRACE(sort);
      queries::Search next = search({"", sort, "", "7"});
      Names all;
      for (Names page; !(page = run(next).names).empty();) {
        all.insert(all.end(), page.begin(), page.end());
        next.after = *queries::read_page_token(token_after(next.query, page.back()), next);
      }
      EXPECT_EQ(all, expected(search({"", sort})));
    }
  }
}

TEST_F(Paging, AnIndexStartsALaterPageWhereTheLastEnded) {
  fill(500, [](std::size_t n) { return fmt::format(R"({{"a":{}}})", n); });
  index_by({"a"});
  queries::Search next = search({"", "-a", "", "2"});
  next.after = *queries::read_page_token(token_after(next.query, numbered(100)), next);
  const QueryAnswer answer = run(next);
  EXPECT_EQ(answer.names, (Names{numbered(99), numbered(98)}));
  EXPECT_LE(answer.examined, 3U);
}

TEST_F(Paging, ATokenIsCheckedBeforeItIsUsed) {
  write("long", R"({"a":")" + std::string(5000, 'x') + "\"}");
  const std::string token = token_after(search({"", "a"}).query, "long");
  EXPECT_LT(token.size(), 100U);
  EXPECT_TRUE(queries::read_page_token(token, search({"", "a"})));
  EXPECT_EQ(queries::read_page_token(token, search({"", "-a"})).error().code, Errc::invalid);
  EXPECT_EQ(queries::read_page_token("?", search({"", "a"})).error().code, Errc::invalid);
  write("long", R"({"a":1})");
  EXPECT_EQ(queries::read_page_token(token, search({"", "a"})).error().code, Errc::gone);
}

}  // namespace
}  // namespace owl::testing
