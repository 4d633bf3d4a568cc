#include "storage/journal/disk/inspection.hpp"

#include <algorithm>
#include <stdexcept>
#include <thread>

#include <gmock/gmock.h>

#include "tests/journal/harness.hpp"

namespace owl::testing {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;
using ::testing::HasSubstr;

using Inspection = DiskTest;

std::vector<std::string> names_of(const store::Path& path) {
  if (path.is_root()) return {};
  std::vector<std::string> names = names_of(path.parent());
  names.emplace_back(path.name());
  return names;
}

TEST_F(Inspection, VisitsDepthFirstAndChangesNothing) {
  options.write_behind_bytes = 16 << 10;
  {
    Node node(options, clock);
    ASSERT_TRUE(node.journal->begin_group());
    node.churn(200, random, model);
    ASSERT_TRUE(node.journal->commit_group());
  }
  const auto before = files_in(options.directory);
  std::vector<std::vector<std::string>> visited;
  std::uint64_t documents = 0;
  const auto visit = [&](const store::Path& path, const store::Version& /*version*/) {
    visited.push_back(names_of(path));
    documents += path.is_document() && !path.is_reserved() ? 1 : 0;
    return Status{};
  };
  ASSERT_EQ(verdict(journal::read_resources(options.directory, visit, {})), "ok");
  EXPECT_EQ(visited.size(), model.resources().size());
  EXPECT_TRUE(std::ranges::is_sorted(visited));

  const journal::CheckReport report = must(journal::check(options.directory, {}));
  EXPECT_EQ(report.documents, documents);
  EXPECT_EQ(report.commits, model.history().size());
  EXPECT_EQ(report.revision, model.history().size());
  EXPECT_EQ(verdict(journal::back_up(options.directory, scratch / "copy", {})), "ok");
  EXPECT_TRUE(files_in(options.directory) == before);
}

TEST_F(Inspection, StopsAtTheVisitorsError) {
  Node(options, clock).churn(20, random, model);
  int visits = 0;
  const auto visit = [&](const auto& /*path*/, const auto& /*version*/) -> Status {
    ++visits;
    return Error{Errc::unavailable, "Broken pipe"};
  };
  EXPECT_EQ(verdict(journal::read_resources(options.directory, visit, {})), "Broken pipe");
  EXPECT_EQ(visits, 1);
}

TEST_F(Inspection, MakesNoDirectoryOfItsOwn) {
  EXPECT_THAT(verdict(journal::check(options.directory, {})), HasSubstr("does not exist"));
  EXPECT_THAT(verdict(journal::back_up(options.directory, scratch / "copy", {})),
              HasSubstr("does not exist"));
  EXPECT_TRUE(fs::is_empty(scratch));
}

TEST_F(Inspection, ABackupJumpsToTheClockWhenFirstOpened) {
  Node(options, clock).churn(20, random, model);
  const store::Revision end = must(journal::back_up(options.directory, scratch / "copy", {}));
  EXPECT_THAT(verdict(journal::back_up(options.directory, scratch / "copy", {})),
              HasSubstr("is not empty"));

  options.directory = scratch / "copy";
  const store::Commit jump{static_cast<store::Revision>(clock.now()) * 1000, clock.now()};
  for (int run = 0; run < 2; ++run) {
    const Node node(options, clock);
    EXPECT_EQ(node.store.visible_revision(), jump.revision);
    EXPECT_EQ(history_of(*node.journal, end), History{describe(jump)});
    EXPECT_EQ(resources_of(node.store), model.resources());
    clock.advance(1s);
  }
}

TEST_F(Inspection, AnUnfinishedBackupIsRefused) {
  Node(options, clock).churn(20, random, model);
  const Progress interrupt = [](auto /*done*/, auto /*total*/) {
    throw std::runtime_error("Stop");
  };
  EXPECT_THROW(std::ignore = journal::back_up(options.directory, scratch / "copy", interrupt),
               std::runtime_error);
  options.directory = scratch / "copy";
  EXPECT_THAT(try_open(), HasSubstr("is a backup that was not finished"));
}

TEST_F(Inspection, ABackupUnderLoadIsAPrefixOfHistory) {
  options.write_behind_bytes = 8 << 10;
  options.keep_history = 400ms;
  std::vector<std::pair<fs::path, store::Revision>> backups;
  {
    Node node(options, clock);
    const std::jthread writer([&](const std::stop_token& stop) {
      while (!stop.stop_requested()) {
        node.churn(1, random, model);
        clock.advance(2ms);
        std::this_thread::sleep_for(1ms);
      }
    });
    while (backups.size() < 6 || node.journal->history_start() == 0) {
      const store::Revision acknowledged = node.store.visible_revision();
      const fs::path to = scratch / std::to_string(backups.size());
      const Result<store::Revision> end = journal::back_up(options.directory, to, {});
      ASSERT_EQ(verdict(end), "ok");
      ASSERT_GE(*end, acknowledged);
      backups.emplace_back(to, *end);
      ASSERT_EQ(verdict(journal::check(options.directory, {})), "ok");
    }
  }

  for (const auto& [directory, end] : backups) {
    const Node copy({.directory = directory}, clock);
    const store::Revision start = copy.journal->history_start();
    History history = history_of(*copy.journal, start);
    history.pop_back();  // The jump.
    EXPECT_EQ(history, model.history(start, end));
    EXPECT_EQ(resources_of(copy.store), model.resources(end));
  }
}

}  // namespace
}  // namespace owl::testing
