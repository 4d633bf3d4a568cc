// The stored format: its records, and a directory that an earlier build wrote.

#include <fmt/core.h>

#include "storage/journal/disk/inspection.hpp"
#include "storage/journal/record.hpp"
#include "tests/journal/harness.hpp"

namespace owl::testing {
namespace {

namespace fs = std::filesystem;
using namespace std::string_literals;

using Format = DiskTest;

std::string describe_fully(const store::Commit& commit) {
  std::string text = describe(commit);
  for (const store::Change& change : commit.changes)
    text += ' ' + std::to_string(change.previous_revision) + ' ' + change.note;
  return text;
}

TEST_F(Format, NumbersRoundTrip) {
  for (const std::uint64_t number : {0UL, 127UL, 128UL, 1UL << 53, ~0UL}) {
    std::string bytes;
    journal::append_number(bytes, number);
    journal::RecordReader reader(bytes);
    EXPECT_EQ(reader.number(), number);
    EXPECT_TRUE(reader.at_end() && !reader.damaged());
  }
}

TEST_F(Format, CommitsRoundTripAndCanBeSkipped) {
  TestStore store(clock);
  store::Batch commits;
  while (commits.size() < 100) commits = random_batch(store, random);
  auto noted = std::make_shared<store::Commit>(*commits[50]);
  noted->changes.front().note = "why";
  commits[50] = noted;
  std::string bytes;
  for (const store::CommitRef& commit : commits) journal::append_commit(bytes, *commit);

  for (const store::CommitRef& commit : commits) {
    journal::RecordReader reader(bytes);
    reader.skip_through(commit->revision - 1);
    ASSERT_EQ(describe_fully(*reader.commit()), describe_fully(*commit));
    ASSERT_FALSE(reader.damaged());
    ASSERT_EQ(reader.at_end(), commit == commits.back());
  }
}

TEST_F(Format, DamageNeverPassesForTheSameCommit) {
  TestStore store(clock);
  store.put("/db");
  store.put("/db/doc", R"({"wings":2})");
  const store::CommitRef commit = store.pending().back();
  std::string bytes;
  journal::append_commit(bytes, *commit);

  for (std::size_t i = 0; i < bytes.size(); ++i) {
    journal::RecordReader cut(std::string_view(bytes).substr(0, i));
    cut.commit();
    EXPECT_TRUE(cut.damaged()) << "cut at " << i;

    std::string changed = bytes;
    changed[i] = static_cast<char>(~changed[i]);
    journal::RecordReader reader(changed);
    const std::string read = describe_fully(*reader.commit());
    EXPECT_TRUE(reader.damaged() || read != describe_fully(*commit)) << "changed at " << i;
  }
}

// tests/fixtures/README.md says what the directory holds.
TEST_F(Format, OneStillOpens) {
  fs::copy(fs::path(OWLDB_SOURCE_DIR) / "tests/fixtures/format-1", options.directory,
           fs::copy_options::recursive);
  const Resources resources = {
      {"birds", "r1 ann@1000 ann@1000 "},
      {"birds/barn", R"(r7 ann@2000 bob@7000 {"wings":2.0,"call":"shriek"})"},
      {"birds/barn/eggs", "r3 ann@3000 ann@3000 "},
      {"birds/barn/eggs/a\0.\xC3\xA9"s, "r3 ann@3000 ann@3000 [1]"},
      {"birds/snowy", "r10 bob@9000 bob@9000 null"},
      {"\xFFsample", "r5 @5000 @5000 "},
      {"\xFFsample/key", "r5 @5000 @5000 true"},
  };
  const History history = {
      "5@5000 [create \xFFsample r5 @5000 @5000 ] [create \xFFsample/key r5 @5000 @5000 true]",
      "6@6000",
      R"(7@7000 [update birds/barn r7 ann@2000 bob@7000 {"wings":2.0,"call":"shriek"}])",
      "9@8000 [erase birds/snowy r9 ann@4000 bob@8000 erased]",
      "10@9000 [create birds/snowy r10 bob@9000 bob@9000 null]",
  };

  const journal::CheckReport report = must(journal::check(options.directory, {}));
  EXPECT_EQ(report.documents, 3);
  EXPECT_EQ(report.commits, 5);
  EXPECT_EQ(resources_in(options.directory), resources);

  Node node(options, clock);
  EXPECT_EQ(node.store.visible_revision(), 10);
  EXPECT_EQ(resources_of(node.store), resources);
  EXPECT_EQ(node.journal->history_start(), 4);
  EXPECT_EQ(history_of(*node.journal, 4), history);
  EXPECT_EQ(*node.journal->revision_before(8000), 7);
  const store::Path stored_key = store::Path::reserved("sample").child("key");
  const journal::HistoryQuery query{stored_key, journal::EntryKind::writes,
                                    journal::Seek::first_after};
  EXPECT_EQ(must(node.journal->find_entry(query)).value().position, (journal::LogPosition{5, 1}));
  EXPECT_EQ(node.store.put("/fish").revision, 11);
  EXPECT_EQ(verdict(node.commit()), "ok");
}

std::string song(char note) {
  return '"' + std::string(9000, 'o') + note + '"';
}

TEST_F(Format, TwoStillOpens) {
  fs::copy(fs::path(OWLDB_SOURCE_DIR) / "tests/fixtures/format-2", options.directory,
           fs::copy_options::recursive);
  const auto by_alice = [](Timestamp revision, Timestamp created, Timestamp modified,
                           const std::string& text) {
    return fmt::format("r{} alice@{} alice@{} {}", revision, ManualClock::start + created,
                       ManualClock::start + modified, text);
  };
  const auto update = [&](Timestamp revision, char note) {
    return fmt::format("{}@{} [update birds/song {}]", revision,
                       ManualClock::start + revision * 1000,
                       by_alice(revision, 3000, revision * 1000, song(note)));
  };
  const Resources resources = {{"birds", by_alice(1, 1000, 1000, R"(["wings"])")},
                               {"birds/barn", by_alice(2, 2000, 2000, R"({"wings":[2,"two"]})")},
                               {"birds/song", by_alice(7, 3000, 7000, song('e'))}};

  EXPECT_EQ(must(journal::check(options.directory, {})).commits, 3);
  EXPECT_TRUE(resources_in(options.directory) == resources);
  const Node node(options, clock);
  EXPECT_TRUE(resources_of(node.store) == resources);
  EXPECT_EQ(node.journal->history_start(), 4);
  EXPECT_TRUE(history_of(*node.journal, 4) ==
              History({update(5, 'c'), update(6, 'd'), update(7, 'e')}));

  // The keys on disk must be those that this build would make.
  const store::Path barn = path("/birds/barn");
  const std::vector<store::Located> wanted{{barn, node.store.find(barn).version}};
  const auto stored = node.store.texts().source()->read_index_keys(wanted, "wings").front();
  ASSERT_TRUE(stored);
  EXPECT_EQ(*stored, store::index_keys(*store::IndexSpec::parse(std::string("wings")), "barn",
                                       *node.store.load(barn)->version));
}

}  // namespace
}  // namespace owl::testing
