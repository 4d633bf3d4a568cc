// From format 1 to format 2, whatever happens on the way.

#include <fstream>

#include <gmock/gmock.h>

#include "storage/journal/disk/contents.hpp"
#include "storage/journal/disk/inspection.hpp"
#include "tests/journal/faulty_file_system.hpp"
#include "tests/journal/harness.hpp"

namespace owl::testing {
namespace {

namespace fs = std::filesystem;

// What the last release of format 1 left, with indexes, logins and OADA's rows.
class Migration : public DiskTest {
 protected:
  Migration() {
    reset();
    resources = resources_in(options.directory);
    const journal::Directory directory(options.directory);
    const journal::Contents contents = must(journal::Contents::open(directory));
    EXPECT_TRUE(contents.log.scan_commits(contents.history(), [&](const store::CommitRef& commit) {
      return !history.emplace_back(describe(*commit)).empty();
    }));
    revision = contents.end;
    options.file_system = disk;
  }

  void reset() const {
    fs::remove_all(options.directory);
    fs::copy(fs::path(OWLDB_SOURCE_DIR) / "tests/fixtures/release-44b96a5/data", options.directory,
             fs::copy_options::recursive);
  }

  bool is_migrated() const {
    const journal::Directory directory(options.directory);
    return must(journal::Contents::open_beside_server(directory)).checkpoint.is_migrated;
  }

  void expect_everything_in(const Node& node) const {
    EXPECT_EQ(node.store.visible_revision(), revision);
    EXPECT_TRUE(resources_of(node.store) == resources);
    EXPECT_TRUE(history_of(*node.journal, node.journal->history_start()) == history);
  }

  std::shared_ptr<FaultyFileSystem> disk = std::make_shared<FaultyFileSystem>();
  Resources resources;
  History history;
  store::Revision revision = 0;
};

TEST_F(Migration, KeepsEverythingAndLeavesTheTextsApart) {
  ASSERT_GT(resources.size(), 50);
  ASSERT_FALSE(is_migrated());
  expect_everything_in(Node(options, clock));
  EXPECT_TRUE(is_migrated());
  EXPECT_EQ(bytes_of(options.directory / "FORMAT"), "OwlDB data format 2\n");
  EXPECT_TRUE(resources_in(options.directory) == resources);

  const journal::Directory directory(options.directory);
  std::size_t apart = 0;
  EXPECT_TRUE(
      must(journal::Contents::open(directory))
          .resources.scan(journal::Overlay(), [&](const store::Path& path, const auto& header) {
            const bool is_apart = header->as_stub() != nullptr;
            EXPECT_NE(is_apart, store::TextCache::stays_in_memory(path, header->text_size()));
            apart += is_apart ? 1 : 0;
            return true;
          }));
  EXPECT_GT(apart, 20);
}

TEST_F(Migration, SurvivesPowerLossAtAnyStep) {
  int steps = 0;
  for (bool finished = false; !finished; steps += 1 + steps / 10) {
    SCOPED_TRACE(steps);
    reset();
    disk = std::make_shared<FaultyFileSystem>();
    options.file_system = disk;
    disk->cut_power_after(steps);
    finished = try_open() == "ok" && disk->has_power();
    disk->restore_power(random);
    ASSERT_TRUE(resources_in(options.directory) == resources);
    options.file_system = nullptr;
    expect_everything_in(Node(options, clock));
    ASSERT_TRUE(is_migrated());
  }
  EXPECT_GT(steps, 30);
}

TEST_F(Migration, WaitsForRoomOnAFullDiskAndServesMeanwhile) {
  disk->inject(FaultyFileSystem::Fault::full_disk);
  const Node node(options, clock);
  expect_everything_in(node);
  EXPECT_FALSE(is_migrated());
  disk->inject(FaultyFileSystem::Fault::none);
  ASSERT_TRUE(eventually([&] {
    expect_everything_in(node);
    return is_migrated();
  }));
  expect_everything_in(node);
}

TEST_F(Migration, LeavesADamagedDirectoryAsItIs) {
  std::fstream(options.directory / "log/000017.sst", std::ios::in | std::ios::out) << "harm";
  const auto before = files_in(options.directory);
  EXPECT_THAT(try_open(), ::testing::HasSubstr("000017.sst"));
  EXPECT_TRUE(files_in(options.directory) == before);
}

TEST_F(Migration, IsNotPartOfABackup) {
  ASSERT_EQ(verdict(journal::back_up(options.directory, scratch / "backup", {})), "ok");
  EXPECT_EQ(bytes_of(scratch / "backup/FORMAT"), "OwlDB data format 1\n");
  EXPECT_FALSE(is_migrated());
}

TEST_F(Migration, IsUndoneInACopyForAnOlderNode) {
  expect_everything_in(Node(options, clock));
  ASSERT_EQ(verdict(transfer(options.directory, scratch / "copy", 1)), "ok");
  options.directory = scratch / "copy";
  EXPECT_FALSE(is_migrated());
  const journal::Directory directory(options.directory);
  EXPECT_TRUE(
      must(journal::Contents::open(directory))
          .resources.scan(journal::Overlay(), [](const store::Path& path, const auto& header) {
            EXPECT_NE(header->as_version(), nullptr) << path.to_string();
            return true;
          }));
  expect_everything_in(Node(options, clock));
}

}  // namespace
}  // namespace owl::testing
