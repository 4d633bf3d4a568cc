// Queries with `from`, and indexes that a definition declares, against a plain walk of the tree.

#include <atomic>
#include <random>
#include <thread>

#include <fmt/core.h>

#include "engine/queries/scope_walk.hpp"
#include "storage/store/tables.hpp"
#include "tests/queries/harness.hpp"

namespace owl::testing {
namespace {

using ::testing::HasSubstr;

queries::CollectionPattern pattern_of(std::string_view text) {
  return *queries::CollectionPattern::parse(text, {"db"});
}

TEST(CollectionPatterns, NameOnlyCollections) {
  const std::pair<std::string_view, std::string_view> mistakes[] = {
      {"*/issues/", "start and end with a slash"},
      {"/*/issues", "start and end with a slash"},
      {"/*/", "names documents"},
      {"/a*/issues/", "whole names"},
      {"/$user/notes/", "$user"},
      {"//issues/", "empty name"},
  };
  for (const auto& [text, cause] : mistakes) {
    const auto parsed = queries::CollectionPattern::parse(text, {"db"});
    ASSERT_FALSE(parsed) << text;
    EXPECT_THAT(parsed.error().message, HasSubstr(cause));
  }
}

TEST(CollectionPatterns, CoverOnlyWhatTheyAlwaysMatch) {
  const std::tuple<std::string_view, std::string_view, bool> cases[] = {
      {"/*/issues/", "/acme/issues/", true},
      {"/acme/issues/", "/*/issues/", false},
      {"/*/*/", "/*/issues/", true},
      {"/**/issues/", "/*/x/*/issues/", true},
      {"/*/issues/", "/**/issues/", false},
      {"/**/", "/**/issues/", true},
      {"/*/issues/", "/", false},
  };
  for (const auto& [wide, narrow, covers] : cases)
    EXPECT_EQ(pattern_of(wide).covers(pattern_of(narrow)), covers) << wide << ' ' << narrow;
}

// Some names are prefixes of others, and go on with a byte on either side of a slash.
constexpr std::string_view tricky_names[] = {"a", "a-", "a-b", "a b", "a.b.c", "a0", "b", "é"};
constexpr std::string_view collection_names[] = {"x", "x-y", "y"};
constexpr std::string_view patterns[] = {"/",      "/*/x/",     "/a/*/", "/*/*/",
                                         "/**/x/", "/*/x/*/y/", "/**/"};

constexpr std::string_view declared = R"({"indexes":[)"
                                      R"({"match":"/**/","fields":["a","-b"],"across":true},)"
                                      R"({"match":"/*/x/","fields":["b"],"across":true},)"
                                      R"({"match":"/**/","fields":["-a"]}]})";

class Scopes : public QueryTest, public ::testing::WithParamInterface<unsigned> {
 public:
  Scopes() {
    if (GetParam() % 2 == 1) store.limit_cache(1 << 10);
    for (int n = 0; n < 200; ++n) write_something(0);
    declare(declared);
    maintain();
  }

  template <class List>
  static auto pick(std::mt19937& from, const List& list) {
    return list[from() % std::size(list)];
  }

  void declare(std::string_view text) {
    draft([&](store::Draft& draft) {
      store::save_row(draft, store::definitions_table().child("db"), text, "root");
      return Status();
    });
    publish();
  }

  // Writes a document and the ancestors that it lacks, or erases one of them.
  void write_something(unsigned erasures_in_20) {
    draft([&](store::Draft& draft) {
      store::Path at = collection.child(pick(random, tricky_names));
      for (std::size_t below = random() % 3 * 2;; --below) {
        const bool exists = draft.read(at) != nullptr;
        if (exists && random() % 20 < erasures_in_20) {
          draft.erase(at, "alice");
          return Status();
        }
        const std::string array = random() % 9 == 0 ? with_numbers(random() % 2 * 1000 + 2) : "";
        const std::string text =
            array.empty() ? fmt::format(R"({{"a":{},"b":{}}})", random() % 4, random() % 4) : array;
        if (below == 0) return put(draft, at, text);
        if (!exists) draft.create(at, at.is_document() ? text : "", "alice");
        at = at.child(at.is_document() ? pick(random, collection_names)
                                       : pick(random, tricky_names));
      }
    });
    publish();
  }

  queries::Search random_search(std::mt19937& from) const {
    const std::string filters[] = {"",
                                   R"({"a":1})",
                                   R"({"a":{"$gt":1}})",
                                   R"({"a":2,"b":{"$lt":3}})",
                                   R"({"b":{"$in":[0,3]}})",
                                   R"({"@name":"a"})"};
    const std::string sorts[] = {"", "a", "-a,b", "-b", "a,-b"};
    const std::string limits[] = {"", "3", "20"};
    queries::QueryText text{pick(from, filters), pick(from, sorts), "", pick(from, limits)};
    store::Path root = collection;
    if (from() % 4 == 0) {
      root = root.child(pick(from, tricky_names)).child(pick(from, collection_names));
    } else {
      text.from = pick(from, patterns);
    }
    return {store.snapshot(), root, {}, *queries::Query::parse(std::move(text), "db")};
  }

  std::size_t count_documents(const queries::Scope& scope) const {
    queries::Search all{store.snapshot(), collection};
    all.query.from = scope.pattern;
    return expected(all).size();
  }

  std::mt19937 random{GetParam()};
};

TEST_P(Scopes, AWalkGoesInByteOrderFromAnyNameAndPausesAnywhere) {
  for (const std::string_view pattern : patterns) {
    queries::Search all{store.snapshot(), collection};
    all.query.from = pattern_of(pattern);
    const Names right = expected(all);
    for (const std::string from :
         {"", "a", "a-", "a-b/x", "a-b/x/a-", "a/", "a/x-y/b/", "a.b", "c"}) {
      Names met;
      for (queries::ScopeWalk walk(all.scope(), from); !walk.done();) {
        queries::Turn turn(1 + random() % 2000, queries::Turn::Clock::time_point::max());
        ASSERT_TRUE(walk.advance(*all.snapshot, turn, [&](std::string_view name, const auto&) {
          EXPECT_EQ(walk.collection(), collection.child(name).parent());
          return random() % 4 != 0 && !met.emplace_back(name).empty();
        }));
      }
      EXPECT_EQ(met, Names(std::ranges::lower_bound(right, from), right.end())) << pattern << from;
    }
  }
}

TEST_P(Scopes, AQueryAgreesWithAWalkAmongWrites) {
  std::size_t through_an_index = 0;
  for (int round = 0; round < 120; ++round) {
    queries::Search asked = random_search(random);
    const queries::QueryText& text = asked.query.text;
    SCOPED_TRACE(
        fmt::format("{} {}: {} by {}", asked.collection.key(), text.from, text.filter, text.sort));
    if (const Names all = expected(asked); !all.empty() && round % 3 == 0) {
      const std::string last = pick(random, all);
      asked.after =
          asked.query.position_of(last, **asked.snapshot->load(asked.collection.child(last)));
    }
    const Names right = expected(asked);
    for (int writes = 0; writes < 4; ++writes) write_something(1);
    if (round % 40 == 20) declare("{}");
    if (round % 40 == 22) declare(declared);
    if (random() % 2 == 0) maintain();
    const QueryAnswer answer = run(asked);
    ASSERT_EQ(answer.names, right);
    through_an_index += answer.index.empty() ? 0 : 1;
  }
  EXPECT_GT(through_an_index, 40U);
}

TEST_P(Scopes, TheEntriesOfADeletedAncestorsDocumentsGo) {
  for (int writes = 0; writes < 100; ++writes) write_something(4);
  for (const std::string_view name : tricky_names) {
    if (store.find(collection.child(name)).version) remove(name);
  }
  write("a", R"({"a":1})");
  maintain();
  for (const auto& index : indexes.declared_in(collection)) {
    const auto ordered = queries::FieldIndex::from(index);
    EXPECT_EQ(size_of(ordered->entries()), count_documents(index->scope()));
    EXPECT_EQ(size_of(ordered->short_list()), 0U);
  }
}

TEST_P(Scopes, ALongPathCountsTowardsTheSizeOfADocumentsEntries) {
  const store::Path team = collection.child(std::string(1000, 't'));
  const auto index = queries::FieldIndex::from(indexes.declared_in(collection).back());
  const std::size_t before = size_of(index->entries());
  draft([&](store::Draft& draft) {
    draft.create(team, "{}", "alice");
    draft.create(team.child("x"), "", "alice");
    return put(draft, team.child("x/a"), with_numbers(1000));
  });
  publish();
  maintain();
  EXPECT_EQ(size_of(index->entries()), before + 1);
  const queries::Search asked{
      store.snapshot(), team.child("x"), {}, *queries::Query::parse({R"({"a":999})"})};
  EXPECT_EQ(run(asked).names, Names{"a"});
}

TEST_P(Scopes, AQueryAgreesWithAWalkWhileOtherThreadsWriteAndMaintain) {
  std::atomic<bool> is_over = false;
  std::thread maintainer([&] {
    for (; !is_over; std::this_thread::yield()) maintain();
  });
  std::thread reader([&] {
    std::mt19937 own(GetParam());
    for (int round = 0; round < 40; ++round) {
      const queries::Search asked = random_search(own);
      EXPECT_EQ(run(asked).names, expected(asked)) << asked.query.text.filter;
    }
    is_over = true;
  });
  for (int writes = 0; !is_over && writes < 2000; ++writes) write_something(1);
  reader.join();
  maintainer.join();
}

INSTANTIATE_TEST_SUITE_P(Seeds, Scopes, ::testing::Range(0U, 2U));

}  // namespace
}  // namespace owl::testing
