#include <fstream>

#include <gmock/gmock.h>

#include "storage/journal/disk/change_log.hpp"
#include "storage/journal/disk/cursor.hpp"
#include "storage/journal/disk/inspection.hpp"
#include "tests/journal/harness.hpp"

namespace owl::testing {
namespace {

namespace fs = std::filesystem;
using ::testing::HasSubstr;

// The largest file of a folder that has `part` in its name.
fs::path file_like(const fs::path& folder, std::string_view part) {
  fs::path largest;
  for (const fs::directory_entry& file : fs::directory_iterator(folder)) {
    if (file.path().filename().string().find(part) == std::string::npos) continue;
    if (largest.empty() || file.file_size() > fs::file_size(largest)) largest = file;
  }
  return largest;
}

void flip_middle(const fs::path& file) {
  const auto middle = static_cast<std::streamoff>(fs::file_size(file) / 2);
  std::fstream bytes(file, std::ios::in | std::ios::out | std::ios::binary);
  const int byte = bytes.seekg(middle).get();
  bytes.seekp(middle).put(static_cast<char>(byte ^ 1));
}

void cut_in_half(const fs::path& file) {
  fs::resize_file(file, fs::file_size(file) / 2);
}

void remove_file(const fs::path& file) {
  fs::remove_all(file);
}

// A directory with data in every kind of file.
class Refusal : public DiskTest {
 protected:
  Refusal() {
    options.write_behind_bytes = 16 << 10;
    for (int run = 0; run < 2; ++run) {
      Node node(options, clock);
      EXPECT_TRUE(node.journal->begin_group());
      node.churn(150, random, model);
      EXPECT_TRUE(node.journal->commit_group());
      node.churn(5, random, model);
    }
  }

  // A start reads no text and no history, so it may leave the damage to the background pass.
  void expect_discovery(std::string_view cause) {
    EXPECT_THAT(verdict(journal::check(options.directory, {})), HasSubstr(cause));
    const auto before = files_in(scratch);
    store::Store store(clock);
    const auto opened = journal::DiskJournal::open(options, store, clock);
    if (opened) {
      ASSERT_TRUE(eventually([&] { return !(*opened)->readiness(); }));
      EXPECT_THAT(verdict((*opened)->readiness()), HasSubstr("is damaged, in the file"));
    } else {
      EXPECT_THAT(opened.error().message, HasSubstr(cause));
      EXPECT_TRUE(files_in(scratch) == before);
    }
  }

  void expect_refusal(std::string_view cause) {
    const auto before = files_in(scratch);
    EXPECT_THAT(try_open(), HasSubstr(cause));
    EXPECT_THAT(verdict(journal::check(options.directory, {})), HasSubstr(cause));
    EXPECT_TRUE(files_in(scratch) == before);
  }
};

TEST_F(Refusal, OfEachKindOfDamage) {
  const fs::path sound = options.directory;
  const std::pair<const char*, const char*> files[] = {
      {"log", ".sst"},          {"log", ".log"},       {"log", "MANIFEST"},
      {"log", "CURRENT"},       {"resources", ".sst"}, {"resources", "MANIFEST"},
      {"resources", "CURRENT"}, {".", "SYNCED"}};
  const std::pair<const char*, void (*)(const fs::path&)> harms[] = {
      {"flipped", flip_middle}, {"truncated", cut_in_half}, {"missing", remove_file}};

  options.directory = scratch / "harmed";
  for (const auto& [folder, part] : files) {
    for (const auto& [name, harm] : harms) {
      SCOPED_TRACE(std::string(name) + " " + folder + "/" + part);
      fs::remove_all(options.directory);
      fs::copy(sound, options.directory, fs::copy_options::recursive);
      harm(file_like(options.directory / folder, part));
      if (std::string_view(part) == ".sst" && harm == flip_middle) {
        expect_discovery("is damaged");
      } else {
        expect_refusal("is damaged");
      }
    }
  }
}

TEST_F(Refusal, OfAMissingDatabase) {
  fs::remove_all(options.directory / "log");
  expect_refusal("is damaged");
}

TEST_F(Refusal, OfAHoleInHistory) {
  {
    const journal::Directory directory(options.directory);
    const auto log = journal::ChangeLog::open(directory, journal::Access::write);
    journal::Cursor cursor(log->database());
    cursor.seek({});
    cursor.next();
    ASSERT_TRUE(log->database()->Delete({}, cursor.key()).ok());
  }
  expect_discovery("the log lacks the record that follows revision");
}

TEST_F(Refusal, OfANewerFormat) {
  std::ofstream(options.directory / "FORMAT") << "OwlDB data format 3\nand more\n";
  expect_refusal("has format 3, which is newer");
}

TEST_F(Refusal, OfAForeignDirectory) {
  options.directory = scratch / "photos";
  fs::create_directories(options.directory / "log");
  std::ofstream(options.directory / "log" / "owl.jpg") << "hoot";
  expect_refusal("is not an OwlDB data directory");
  std::ofstream(options.directory / "FORMAT") << "JPEG\n";
  expect_refusal("is not an OwlDB data directory");
  options.directory /= "FORMAT";
  EXPECT_THAT(try_open(), HasSubstr("Not a directory"));
}

TEST_F(Refusal, OfASecondServer) {
  options.write_behind_bytes = 1 << 30;
  Node first(options, clock);
  const auto before = files_in(scratch);
  EXPECT_THAT(try_open(), HasSubstr("is in use by another process"));
  EXPECT_TRUE(files_in(scratch) == before);
  first.churn(1, random, model);
  EXPECT_EQ(resources_in(options.directory), model.resources());
}

TEST_F(Refusal, SparesATornTail) {
  const fs::path sound = options.directory;
  options.directory = scratch / "torn";
  for (const std::string& tail : {std::string("\x12\x34\x56"), std::string(5000, '\0'),
                                  std::string("\x12\x34\x56\x78\x02\x00\x01zz", 9)}) {
    fs::remove_all(options.directory);
    fs::copy(sound, options.directory, fs::copy_options::recursive);
    std::ofstream(file_like(options.directory / "log", ".log"), std::ios::app) << tail;
    Model longer = model;
    Node(options, clock).churn(2, random, longer);
    EXPECT_EQ(history_of(*Node(options, clock).journal, 0), longer.history());
  }
}

}  // namespace
}  // namespace owl::testing
