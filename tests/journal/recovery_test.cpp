#include <fmt/core.h>

#include "storage/journal/disk/contents.hpp"
#include "tests/journal/harness.hpp"

namespace owl::testing {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;

class Recovery : public DiskTest {
 protected:
  // The revision that the resource table has reached.
  store::Revision checkpoint() const {
    const journal::Directory directory(options.directory);
    return must(journal::Contents::open_beside_server(directory)).checkpoint.revision;
  }

  // Writes all that is pending as a group, which returns only once it is written behind.
  void commit_through_to_table(Node& node) {
    model.add(node.store.pending());
    ASSERT_EQ(verdict(node.journal->begin_group()), "ok");
    ASSERT_EQ(verdict(node.commit()), "ok");
    ASSERT_EQ(verdict(node.journal->commit_group()), "ok");
  }

  std::uintmax_t log_bytes() const {
    std::uintmax_t bytes = 0;
    for (const fs::directory_entry& file : fs::directory_iterator(options.directory / "log")) {
      std::error_code deleted;
      const std::uintmax_t size = file.file_size(deleted);
      if (!deleted) bytes += size;
    }
    return bytes;
  }
};

TEST_F(Recovery, AFreshDirectoryIsPrivateAndAtRevisionZero) {
  options.directory = scratch / "above" / "data" / "";
  EXPECT_EQ(Node(options, clock).store.visible_revision(), 0);
  EXPECT_EQ(fs::status(options.directory).permissions(), fs::perms::owner_all);
  EXPECT_EQ(Node(options, clock).store.visible_revision(), 0);
}

TEST_F(Recovery, MatchesAModelAcrossWriteBehindAndPruning) {
  options.write_behind_bytes = 8 << 10;
  store::Revision end = 0;
  for (int round = 0; round < 12; ++round) {
    options.keep_history = round % 4 == 3 ? std::optional(1500ms) : std::nullopt;
    Node node(options, clock);
    ASSERT_EQ(node.store.visible_revision(), end);
    ASSERT_EQ(resources_of(node.store), model.resources()) << "round " << round;

    node.churn(60, random, model);
    ASSERT_TRUE(eventually([&] { return checkpoint() > end; }));
    // Rounds are a second apart, so pruning leaves this one and the one before.
    if (options.keep_history) {
      ASSERT_TRUE(eventually([&] { return node.journal->history_start() > 0; }));
    }
    node.churn(5, random, model);
    end = node.store.visible_revision();
    ASSERT_EQ(resources_in(options.directory), model.resources()) << "round " << round;
    clock.advance(1s);
  }
  options.keep_history.reset();
  const Node node(options, clock);
  const store::Revision start = node.journal->history_start();
  EXPECT_GT(start, 0);
  EXPECT_EQ(history_of(*node.journal, start), model.history(start));
}

TEST_F(Recovery, ChildrenDoNotReturnWithTheirParent) {
  options.write_behind_bytes = 2000;
  // Few children are deleted one by one, and many as a range.
  for (const int children : {3, 300}) {
    Node node(options, clock);
    const std::string padding = '"' + std::string(2000, 'x') + '"';
    const std::string database = fmt::format("/db{}", children);
    node.store.put(database);
    node.store.put(database + "/doc", "1");
    node.store.put(database + "/doc/col/");
    for (int i = 0; i < children; ++i) {
      node.store.put(fmt::format("{}/doc/col/{}", database, i), "2");
    }
    node.store.put(database + "/doc.sibling", padding);
    commit_through_to_table(node);
    ASSERT_EQ(checkpoint(), node.store.visible_revision());

    node.store.erase(database + "/doc");
    node.store.put(database + "/doc", "3");
    node.store.put(database + "/doc/col/");
    node.store.put(database + "/doc/col/99", padding);
    commit_through_to_table(node);
    ASSERT_EQ(checkpoint(), node.store.visible_revision());
  }
  EXPECT_EQ(model.resources().size(), 10);
  EXPECT_EQ(resources_of(Node(options, clock).store), model.resources());
}

TEST_F(Recovery, PruningFreesTheSpaceAndKeepsRevisionAndTime) {
  options.keep_history = 1s;
  std::optional<Node> node(std::in_place, options, clock);
  node->store.put("/db");
  for (int i = 0; i < 40; ++i) {
    std::string digits = "1";
    while (digits.size() < 50'000) digits += std::to_string(random());
    node->store.put("/db/doc", digits);
    model.add(node->store.pending());
    ASSERT_EQ(verdict(node->commit()), "ok");
    if (i == 20) node.emplace(options, clock);
  }
  ASSERT_GT(log_bytes(), 1'000'000);
  clock.advance(2s);
  EXPECT_TRUE(eventually([&] { return log_bytes() < 50'000; })) << log_bytes();

  clock.set_back(1h);
  node.emplace(options, clock);
  EXPECT_EQ(node->journal->history_start(), 41);
  EXPECT_EQ(node->store.visible_revision(), 41);
  EXPECT_EQ(node->store.settled_time(), ManualClock::start);
  EXPECT_EQ(resources_of(node->store), model.resources());
  node->churn(3, random, model);
  EXPECT_EQ(history_of(*node->journal, 41), model.history(41));
}

TEST_F(Recovery, NobodyFindsAGroupUntilItCommits) {
  options.write_behind_bytes = 4 << 10;
  std::optional<Node> node(std::in_place, options, clock);
  node->churn(5, random, model);

  Model abandoned;
  ASSERT_EQ(verdict(node->journal->begin_group()), "ok");
  node->churn(50, random, abandoned);
  EXPECT_EQ(history_of(*node->journal, 0), model.history());
  EXPECT_EQ(resources_in(options.directory), model.resources());
  node.reset();
  EXPECT_EQ(resources_in(options.directory), model.resources());

  // These take the revisions that the abandoned group had.
  node.emplace(options, clock);
  ASSERT_EQ(verdict(node->journal->begin_group()), "ok");
  node->churn(20, random, model);
  ASSERT_EQ(verdict(node->journal->commit_group()), "ok");
  node.emplace(options, clock);
  EXPECT_EQ(history_of(*node->journal, 0), model.history());
  EXPECT_EQ(resources_of(node->store), model.resources());
}

}  // namespace
}  // namespace owl::testing
