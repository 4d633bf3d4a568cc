// A scope as it was at a past revision, and the revision that stood at a time.

#include "engine/history/rewind.hpp"

#include <map>

#include <fmt/core.h>

#include "engine/queries/scope_walk.hpp"
#include "storage/history/revisions.hpp"
#include "storage/journal/memory_journal.hpp"
#include "tests/history/fixture.hpp"

namespace owl::testing {
namespace {

// By the key of each resource: its revision and its text, or nothing for a collection.
using State = std::map<std::string, std::string>;

std::string described(const store::Path& path, const store::Version& version) {
  return path.is_document() ? fmt::format("{} {}", version.revision(), version.text()) : "";
}

void play(const store::Commit& commit, State& state) {
  for (const store::Change& change : commit.changes) {
    if (change.action != store::Action::erase) {
      state[change.path.key()] = described(change.path, *change.version);
      continue;
    }
    std::erase_if(state, [&](const auto& each) {
      return change.path.contains(store::Path::from_key(each.first));
    });
  }
}

queries::Scope pattern_in_a(std::string_view text) {
  return {path("/a"), value_of(queries::CollectionPattern::parse(text, {"a"}))};
}

class Rewinding : public WithHistory {
 protected:
  // Nullopt if the root did not exist.
  Result<std::optional<State>> rewound(const queries::Scope& scope, store::Revision revision) {
    history::Rewind rewind(*store, *journal, store->snapshot(), revision, scope);
    const Result<bool> existed = rewind.start();
    if (!existed) return existed.error();
    if (!*existed) return std::nullopt;
    while (!rewind.done()) {
      if (const Status advanced = rewind.advance(); !advanced) return advanced.error();
    }
    held_bytes = rewind.bytes();
    const auto past = rewind.take_snapshot();
    State found;
    const auto visit = [&](std::string_view name, const store::VersionHeader& header) {
      const store::Path child = scope.root.child(name);
      EXPECT_TRUE(found.empty() || found.rbegin()->first < child.key()) << child.key();
      EXPECT_EQ(value_of(past->find(child)), &header);
      found[child.key()] = described(child, *value_of(past->load(child)));
      return true;
    };
    for (queries::ScopeWalk walk(scope, {}, {}); !walk.done();) {
      queries::Turn turn(1 << 20, queries::Turn::Clock::time_point::max());
      EXPECT_TRUE(walk.advance(*past, turn, visit));
    }
    return found;
  }

  // Checks several scopes at every so many revisions. Returns how many answers were Errc::gone.
  int compare_with_model(std::size_t stride) {
    const std::vector<queries::Scope> scopes{
        {store::Path()},      {path("/a")},          {path("/a/a")},        {path("/a/a/a/")},
        pattern_in_a("/**/"), pattern_in_a("/*/a/"), pattern_in_a("/a/**/")};
    int gone = 0;
    State state;
    for (std::size_t at = 0; at < commits.size(); ++at) {
      play(*commits[at], state);
      const store::Revision revision = commits[at]->revision;
      if (at % stride != 0 || revision < journal->history_start()) continue;
      for (const queries::Scope& scope : scopes) {
        std::optional<State> expected;
        if (scope.root.is_root() || state.contains(scope.root.key())) {
          std::erase_if(expected.emplace(state), [&](const auto& each) {
            return !scope.has_document(store::Path::from_key(each.first));
          });
        }
        const Result<std::optional<State>> actual = rewound(scope, revision);
        if (!actual && actual.error().code == Errc::gone) {
          ++gone;
          continue;
        }
        EXPECT_EQ(value_of(actual), expected) << scope.root.key() << " at commit " << at;
        documents_compared += expected ? expected->size() : 0;
      }
    }
    return gone;
  }

  std::size_t held_bytes = 0;
  std::size_t documents_compared = 0;
};

TEST_P(Rewinding, GivesWhatStoodAtEachRevision) {
  churn(400, 6);
  finish_writing();
  EXPECT_EQ(compare_with_model(9), 0);
  EXPECT_GT(documents_compared, 500U);
}

TEST_P(Rewinding, CostsNothingForChangesElsewhereOrBefore) {
  for (const char* target : {"/a", "/b"}) put(target);
  write_many("/a", 1000, 10);
  put("/a/kept", "{}");
  put("/a/gone", "{}");
  put("/a/gone/a/");
  const store::Revision revision = put("/a/gone/a/1", "{}");
  write_many("/b", 2000);
  put("/a/kept", "[]");
  erase("/a/gone");
  finish_writing();

  // A search of the stored index takes a step for each path of the scope, or for each database.
  const std::size_t allowed = GetParam() == Medium::restarted ? 1200 : 100;
  for (const auto& [scope, size] : {std::pair{queries::Scope{path("/a")}, 1002U},
                                    {queries::Scope{path("/a/gone/a/")}, 1U},
                                    {pattern_in_a("/*/a/"), 1U},
                                    {queries::Scope{}, 2U}}) {
    Client client;
    const auto found = client.run_as(Blocking::allowed, [&] { return rewound(scope, revision); });
    EXPECT_EQ(value_of(found)->size(), size);
    EXPECT_LT(client.examined(), allowed) << scope.root.key();
    EXPECT_LT(held_bytes, 2000U);
  }
}

TEST_P(Rewinding, KeepsMostTextsOutOfMemoryAndReplaysManyLostSubtrees) {
  put("/a");
  const auto text_of = [](int team) { return fmt::format(R"("{:x<300000}")", team); };
  store::Revision revision = 0;
  for (int team = 0; team < 24; ++team) {
    put(fmt::format("/a/{}", team), "{}");
    put(fmt::format("/a/{}/a/", team));
    revision = put(fmt::format("/a/{}/a/1", team), text_of(team));
  }
  for (int team = 0; team < 24; ++team) erase(fmt::format("/a/{}", team));
  finish_writing();

  State found = *value_of(rewound(pattern_in_a("/*/a/"), revision));
  EXPECT_LT(held_bytes, 5U << 20);
  for (int team = 0; team < 24; ++team)
    EXPECT_TRUE(found[fmt::format("a/{}/a/1", team)].ends_with(text_of(team))) << team;
}

TEST_P(Rewinding, FindsTheLastCommitUpToATime) {
  churn(300, 4);
  finish_writing();
  history::HistoryReader reader(*journal);
  const store::Revision newest = commits.back()->revision;
  for (std::size_t at = 0; at + 1 < commits.size(); ++at) {
    if (commits[at]->time == commits[at + 1]->time) continue;
    EXPECT_EQ(value_of(history::revision_at(reader, commits[at]->time, newest)),
              commits[at]->revision);
  }
  EXPECT_EQ(value_of(history::revision_at(reader, clock.now() + 1000, newest)), newest);
  EXPECT_EQ(value_of(history::revision_at(reader, clock.now(), newest - 7)), newest - 7);
}

INSTANTIATE_TEST_SUITE_P(Media, Rewinding, every_medium(), name_of_medium);

class RewindingPruned : public Rewinding {
 protected:
  RewindingPruned() {
    journal = std::make_unique<journal::MemoryJournal>(store->visible_revision(), 100 << 10);
    put("/filler");
    // Each filler has a segment of its own, so only the last two rounds stay in history.
    for (int round = 0; round < 4; ++round) {
      clock.advance(std::chrono::milliseconds(1));
      put("/filler/text", '"' + std::string(64 << 10, 'x') + '"');
      churn(60, 6);
    }
  }
};

TEST_P(RewindingPruned, IsExactOrGone) {
  ASSERT_GT(journal->history_start(), commits.at(60)->revision);
  EXPECT_GT(compare_with_model(1), 0);
  EXPECT_GT(documents_compared, 200U);
}

TEST_P(RewindingPruned, KnowsWhenHistoryStarts) {
  history::HistoryReader reader(*journal);
  const store::Revision start = journal->history_start();
  const Timestamp time = (*std::ranges::find(commits, start, &store::Commit::revision))->time;
  const store::Revision newest = store->visible_revision();
  EXPECT_EQ(value_of(history::revision_at(reader, time, newest)), start);
  EXPECT_EQ(history::revision_at(reader, time - 1, newest).error().code, Errc::gone);
}

INSTANTIATE_TEST_SUITE_P(Media, RewindingPruned, ::testing::Values(Medium::memory), name_of_medium);

}  // namespace
}  // namespace owl::testing
