// Whatever happens to a file, each reader gives all the data, or an error that names that file.

#include <fstream>
#include <functional>
#include <span>

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "base/log/log.hpp"
#include "storage/journal/disk/contents.hpp"
#include "storage/journal/disk/database.hpp"
#include "storage/journal/disk/inspection.hpp"
#include "storage/journal/disk/replica.hpp"
#include "storage/journal/record.hpp"
#include "tests/journal/harness.hpp"
#include "tests/journal/layered_directory.hpp"

namespace owl::testing {
namespace {

namespace fs = std::filesystem;
using ::testing::HasSubstr;
using ::testing::Not;

constexpr std::size_t footer_bytes = 53;

enum class Harm : std::uint8_t { start, middle, end, cut_short, emptied, missing };
constexpr std::pair<Harm, const char*> every_harm[] = {
    {Harm::start, "a bit at the start"}, {Harm::middle, "a bit in the middle"},
    {Harm::end, "a bit at the end"},     {Harm::cut_short, "cut short"},
    {Harm::emptied, "emptied"},          {Harm::missing, "missing"}};

// Harms a file in place, where a server that has it open sees that too, and mends it in the end.
class HarmedFile {
 public:
  HarmedFile(const fs::path& file, std::size_t offset) : file_(file), sound_(bytes_of(file)) {
    flip(offset);
  }

  HarmedFile(const fs::path& file, Harm harm) : file_(file), sound_(bytes_of(file)) {
    if (harm == Harm::start) flip(0);
    if (harm == Harm::middle) flip(sound_.size() / 2);
    if (harm == Harm::end) flip(sound_.size() - 1);
    if (harm == Harm::cut_short) fs::resize_file(file, sound_.size() / 2);
    if (harm == Harm::emptied) fs::resize_file(file, 0);
    if (harm == Harm::missing) fs::remove(file);
  }

  ~HarmedFile() { write(sound_); }

 private:
  void flip(std::size_t offset) const {
    std::string bytes = sound_;
    if (offset < bytes.size()) bytes[offset] ^= 1;
    write(bytes);
  }

  void write(const std::string& bytes) const { std::ofstream(file_, std::ios::binary) << bytes; }

  fs::path file_;
  std::string sound_;
};

// What is logged while `work` runs.
std::string errors_logged_by(const std::function<void()>& work) {
  log::configure(log::Level::error, log::Format::text);
  ::testing::internal::CaptureStderr();
  work();
  log::configure(log::Level::off, log::Format::text);
  return ::testing::internal::GetCapturedStderr();
}

class Damage : public DiskTest {
 protected:
  Damage() { learn(make_layered_directory(options.directory, clock)); }

  void learn(const store::Batch& commits) {
    model.add(commits);
    resources = model.resources();
    history = model.history();
  }

  std::vector<fs::path> files(std::string_view extension = "") const {
    std::vector<fs::path> found;
    for (const auto& [name, bytes] : files_in(options.directory)) {
      if (fs::is_regular_file(name) && name.ends_with(extension)) found.emplace_back(name);
    }
    return found;
  }

  // Each of these gives "ok" once it has made sure of all the data, or else the error.
  std::string start_on(const fs::path& directory, bool is_damaged = false) {
    store::Store store(clock);
    const auto opened = journal::DiskJournal::open({.directory = directory}, store, clock);
    if (!opened) return opened.error().message;
    std::string outcome = "ok";
    const Resources served = resources_of(store);
    EXPECT_EQ(served.size(), resources.size());
    for (const auto& [key, version] : served) {
      if (version == resources.at(key)) continue;
      EXPECT_THAT(version, ::testing::StartsWith("A document cannot be read"));
      outcome = version;
    }
    History found = history_of(**opened, 0);
    if (found.size() == 1) outcome = found.front();
    found.resize(history.size());  // A backup adds a commit of its own.
    EXPECT_TRUE(outcome != "ok" || found == history);
    if (outcome != "ok" || !is_damaged) return outcome;
    // No read has met it, so the background pass must.
    EXPECT_TRUE(eventually([&] { return !(*opened)->readiness(); }));
    return verdict((*opened)->readiness());
  }

  std::string export_all() const {
    const Resources found = resources_in(options.directory);
    if (found.contains("error")) return found.at("error");
    EXPECT_TRUE(found == resources) << found.size() << " of " << resources.size() << " resources";
    return "ok";
  }

  std::string check_all() const {
    const Result<journal::CheckReport> report = journal::check(options.directory, {});
    if (!report) return report.error().message;
    EXPECT_EQ(report->commits, history.size());
    EXPECT_EQ(report->documents, std::ranges::count_if(resources, [](const auto& resource) {
                return resource.first.find('/') != std::string::npos;
              }));
    return "ok";
  }

  std::string back_up_all() {
    const fs::path copy = scratch / "backup";
    fs::remove_all(copy);
    const std::string outcome = verdict(journal::back_up(options.directory, copy, {}));
    if (outcome == "ok") {
      EXPECT_EQ(start_on(copy), "ok");
    } else if (fs::exists(copy)) {
      EXPECT_THAT(start_on(copy), HasSubstr("is a backup that was not finished"));
    }
    return outcome;
  }

  Status transfer_to(const fs::path& copy) const {
    return transfer(options.directory, copy, journal::data_format);
  }

  // The error is the sender's log, since the other node is told of no path.
  std::string copy_to_node() {
    const fs::path copy = scratch / "node";
    fs::remove_all(copy);
    Status copied;
    std::string logged = errors_logged_by([&] { copied = transfer_to(copy); });
    if (copied) return start_on(copy);
    EXPECT_THAT(copied.error().message, Not(HasSubstr("/")));
    EXPECT_FALSE(fs::exists(copy / "FORMAT"));
    return logged;
  }

  // How an error names a file. The number of a missing write-ahead log is recorded nowhere.
  std::string name_of(const fs::path& file) const {
    if (file.extension() == ".log" && !fs::exists(file)) return "/*.log";
    return file.lexically_relative(options.directory);
  }

  void expect_all_or_name(const std::string& outcome, const fs::path& file) const {
    if (outcome != "ok") {
      EXPECT_THAT(outcome, HasSubstr(name_of(file)));
    }
  }

  // Returns the outcome of `check`, which must notice any harm to a table file.
  std::string try_commands(const fs::path& file) {
    const std::string checked = check_all();
    EXPECT_FALSE(file.extension() == ".sst" && checked == "ok");
    for (const std::string& outcome : {checked, export_all(), back_up_all(), copy_to_node()})
      expect_all_or_name(outcome, file);
    return checked;
  }

  void harm_each_file(std::span<const std::pair<Harm, const char*>> harms,
                      const std::function<void(const fs::path&)>& then) const {
    for (const fs::path& file : files()) {
      for (const auto& [harm, title] : harms) {
        if (fs::is_empty(file) && harm != Harm::missing) continue;
        SCOPED_TRACE(fmt::format("{}: {}", name_of(file), title));
        const HarmedFile harmed(file, harm);
        then(file);
      }
    }
  }

  Resources resources;
  History history;
};

TEST_F(Damage, NoneLeavesAllTheData) {
  EXPECT_EQ(export_all(), "ok");
  EXPECT_EQ(check_all(), "ok");
  EXPECT_EQ(back_up_all(), "ok");
  EXPECT_EQ(copy_to_node(), "ok");
  EXPECT_EQ(start_on(options.directory), "ok");
}

TEST_F(Damage, ToAnyFileOfAClosedDirectory) {
  harm_each_file(every_harm, [&](const fs::path& file) {
    const std::string checked = try_commands(file);
    // A start that succeeds rewrites files.
    const fs::path twin = scratch / "twin";
    fs::remove_all(twin);
    fs::copy(options.directory, twin, fs::copy_options::recursive);
    const std::string started = start_on(twin, checked != "ok");
    expect_all_or_name(started, file);
    EXPECT_EQ(started == "ok", checked == "ok") << started << '\n' << checked;
  });
}

TEST_F(Damage, ToTheStartOfAnyFileBesideAServer) {
  Node server(options, clock);
  server.store.put("/barn/new", "{}");
  learn(server.store.pending());
  ASSERT_EQ(verdict(server.commit()), "ok");
  harm_each_file(std::span(every_harm).first(1), [&](const fs::path& file) { try_commands(file); });
}

// The footer has no checksum, and RocksDB's complaints about it name no file.
TEST_F(Damage, ToAnyByteOfATablesFooter) {
  const fs::path table = files(".sst").back();
  for (std::size_t back = 1; back <= footer_bytes; ++back) {
    SCOPED_TRACE(back);
    const HarmedFile harmed(table, fs::file_size(table) - back);
    expect_all_or_name(check_all(), table);
  }
}

TEST_F(Damage, ThatMakesAFooterClaimGigabytesIsRefusedBeforeAnyRead) {
  const fs::path table = files(".sst").back();
  std::string bytes = bytes_of(table);
  std::string handles;
  for (const std::uint64_t number : {0ULL, 1ULL << 50, 0ULL, 0ULL})
    journal::append_number(handles, number);
  std::ofstream(table, std::ios::binary)
      << bytes.replace(bytes.size() - footer_bytes + 1, handles.size(), handles);
  EXPECT_THAT(try_commands(table), HasSubstr(name_of(table)));
  EXPECT_THAT(start_on(options.directory), HasSubstr(name_of(table)));
}

TEST_F(Damage, ToAFooterIsNamedInARunningServersLog) {
  const fs::path table = files(".sst").back();
  const HarmedFile harmed(table, fs::file_size(table) - footer_bytes);
  const journal::Directory directory(options.directory);
  const Result<journal::Contents> contents = journal::Contents::open(directory);
  const Error error = contents ? contents->read_every_row().error() : contents.error();
  EXPECT_THAT(error.message, Not(HasSubstr(name_of(table))));
  EXPECT_THAT(directory.cause_for_log(error), HasSubstr(name_of(table)));
}

TEST_F(Damage, ToTheSenderLeavesTheReceiverWhatItHad) {
  const fs::path copy = scratch / "node";
  ASSERT_EQ(verdict(transfer_to(copy)), "ok");
  const auto before = files_in(copy);
  const HarmedFile harmed(files(".sst").back(), Harm::middle);
  EXPECT_NE(verdict(transfer_to(copy)), "ok");
  EXPECT_TRUE(files_in(copy) == before);
  EXPECT_EQ(start_on(copy), "ok");
}

TEST_F(Damage, UnderAServerCutsNoHistoryShort) {
  options.scrubs = false;  // It would bring sound blocks into the cache.
  int failures = 0;
  for (const fs::path& table : files(".sst")) {
    if (table.parent_path().filename() != "log") continue;
    SCOPED_TRACE(name_of(table));
    const Node server(options, clock);
    const HarmedFile harmed(table, Harm::start);
    History found;
    const std::string logged = errors_logged_by([&] { found = history_of(*server.journal, 0); });
    if (found == history) continue;  // The block was in the cache.
    ++failures;
    EXPECT_EQ(found,
              History{"History cannot be read, because the data on disk is damaged, in the file " +
                      name_of(table)});
    EXPECT_THAT(verdict(server.journal->readiness()), HasSubstr(name_of(table)));
    EXPECT_THAT(logged, HasSubstr(name_of(table)));
  }
  EXPECT_GT(failures, 3);
}

TEST_F(Damage, UnderAServerHidesNoEntryOfTheHistoryIndex) {
  options.scrubs = false;  // It would bring sound blocks into the cache.
  int failures = 0;
  for (const fs::path& table : files(".sst")) {
    if (table.parent_path().filename() != "resources") continue;
    const Node server(options, clock);
    const HarmedFile harmed(table, Harm::start);
    for (const auto& [key, version] : resources) {
      const auto entry = server.journal->find_entry(
          {path('/' + key), journal::EntryKind::writes, journal::Seek::last_before,
           journal::LogPosition::end_of(history.size()), history.size()});
      failures += entry ? 0 : 1;
      if (!entry) continue;
      ASSERT_TRUE(*entry) << key << " in spite of " << table;
      EXPECT_THAT(version, ::testing::StartsWith(fmt::format("r{} ", (*entry)->position.revision)));
    }
  }
  EXPECT_GT(failures, 0);
}

// Otherwise the rows that it missed would be gone for good, and with no trace.
TEST_F(Damage, StopsACompaction) {
  for (const fs::path& table : files(".sst")) {
    SCOPED_TRACE(name_of(table));
    const fs::path twin = scratch / "twin";
    fs::remove_all(twin);
    fs::copy(options.directory, twin, fs::copy_options::recursive);
    {
      const fs::path file = twin / name_of(table);
      const HarmedFile harmed(file, Harm::start);
      const auto database = must(journal::Database::open(
          file.parent_path(), *rocksdb::Env::Default(), journal::Access::write));
      rocksdb::CompactRangeOptions everything;
      everything.bottommost_level_compaction = rocksdb::BottommostLevelCompaction::kForce;
      EXPECT_THAT(database->CompactRange(everything, nullptr, nullptr).ToString(),
                  HasSubstr(name_of(table)));
    }
    EXPECT_EQ(start_on(twin), "ok");
  }
}

// A copy fills its table files one after another, so each is a record of its own in the MANIFEST.
TEST_F(Damage, ToTheManifestOfACopyOfSeveralFilesLosesNone) {
  {
    Node server(options, clock);
    for (int i = 0; i < 20; ++i)
      server.store.put(fmt::format("/barn/large{}", i), '"' + std::string(1 << 20, 'x') + '"');
    ASSERT_EQ(verdict(server.commit()), "ok");
    ASSERT_EQ(verdict(server.journal->begin_group()), "ok");
    ASSERT_EQ(verdict(server.journal->commit_group()), "ok");  // Writes the resources.
  }
  const auto has_several_files = [](const fs::path& copy) {
    const auto is_table = [](const fs::path& file) { return file.extension() == ".sst"; };
    return std::ranges::count_if(fs::directory_iterator(copy / "resources"), is_table) > 1;
  };
  // A flush that starts late takes all the memtables into one file, and then the copy is no use.
  const auto copy_into_several_files = [&](const fs::path& copy, const auto& make) {
    for (int tries = 0; tries < 20; ++tries) {
      fs::remove_all(copy);
      ASSERT_EQ(verdict(make(copy)), "ok");
      if (has_several_files(copy)) return;
    }
    FAIL() << copy << " always came out as one file";
  };
  ASSERT_NO_FATAL_FAILURE(copy_into_several_files(scratch / "backup", [&](const fs::path& copy) {
    return journal::back_up(options.directory, copy, {});
  }));
  ASSERT_NO_FATAL_FAILURE(copy_into_several_files(
      scratch / "node", [&](const fs::path& copy) { return transfer_to(copy); }));
  for (const char* name : {"backup", "node"}) {
    options.directory = scratch / name;
    const fs::path current = options.directory / "resources/CURRENT";
    const fs::path manifest = current.parent_path() / bytes_of(current).substr(0, 15);
    const std::size_t whole = resources_in(options.directory).size();
    for (std::size_t size = fs::file_size(manifest); size > 0;) {
      fs::resize_file(manifest, size -= std::min<std::size_t>(size, 7));
      const Resources found = resources_in(options.directory);
      ASSERT_TRUE(found.contains("error") || found.size() == whole) << name << ' ' << size;
    }
  }
}

}  // namespace
}  // namespace owl::testing
