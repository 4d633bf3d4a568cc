#include "tests/journal/layered_directory.hpp"

#include <random>
#include <stdexcept>

#include <fmt/core.h>
#include <rocksdb/metadata.h>

#include "storage/journal/disk/database.hpp"
#include "storage/journal/disk/disk_journal.hpp"
#include "tests/support/test_store.hpp"

namespace owl::testing {
namespace {

constexpr std::size_t table_file_bytes = 12 << 10;
constexpr int bottom_level = 6;

template <class T>
void require(const Result<T>& result) {
  if (!result) throw std::runtime_error(result.error().message);
}

// One run of a server, whose commits join `commits`.
class Writer {
 public:
  Writer(const std::filesystem::path& directory, const Clock& clock, store::Batch& commits)
      : store_(clock), commits_(commits), random_(commits.size()) {
    auto opened = journal::DiskJournal::open({.directory = directory}, store_, clock);
    require(opened);
    journal_ = std::move(*opened);
  }

  void put(std::string_view target) { append(store_.put(target)); }
  void erase(std::string_view target) { append(store_.erase(target)); }

  // Documents that do not compress.
  void fill(std::string_view collection, int count) {
    require(journal_->begin_group());
    for (int number = 0; number < count; ++number) {
      std::string noise(250, ' ');
      for (char& letter : noise) letter = static_cast<char>('a' + random_() % 26);
      append(store_.put(fmt::format("{}{:03}", collection, number),
                        fmt::format(R"({{"noise":"{}"}})", noise)));
    }
    require(journal_->commit_group());
  }

 private:
  void append(const store::Receipt& receipt) {
    require(receipt.status);
    const store::Batch batch = store_.settle();
    require(journal_->append(batch));
    commits_.insert(commits_.end(), batch.begin(), batch.end());
  }

  TestStore store_;
  std::unique_ptr<journal::DiskJournal> journal_;
  store::Batch& commits_;
  std::mt19937 random_;
};

// Writes all the commits that the resources lack as one batch, and so as one table file.
void write_behind(const std::filesystem::path& directory, const Clock& clock,
                  const store::Batch& commits) {
  std::size_t weight = 0;
  for (const store::CommitRef& commit : commits) weight += commit->weight();
  TestStore store(clock);
  const auto opened = journal::DiskJournal::open(
      {.directory = directory, .write_behind_bytes = weight}, store, clock);
  require(opened);
  require((*opened)->begin_group());
  require((*opened)->commit_group());
}

// Rewrites the top level of each database as small files of a lower one.
void push_down(const std::filesystem::path& directory, int level) {
  for (const char* name : {"log", "resources"}) {
    const auto database =
        journal::Database::open(directory / name, *rocksdb::Env::Default(), journal::Access::write);
    require(database);
    rocksdb::ColumnFamilyMetaData layout;
    (*database)->GetColumnFamilyMetaData(&layout);
    std::vector<std::string> files;
    for (const rocksdb::SstFileMetaData& file : layout.levels.at(0).files)
      files.push_back(file.name);
    rocksdb::CompactionOptions options;
    options.output_file_size_limit = table_file_bytes;
    require(journal::checked((*database)->CompactFiles(options, files, level)));

    (*database)->GetColumnFamilyMetaData(&layout);
    if (layout.levels.at(level).files.size() < 2)
      throw std::runtime_error(fmt::format("Level {} of {} has too few files", level, name));
  }
}

}  // namespace

store::Batch make_layered_directory(const std::filesystem::path& directory, const Clock& clock) {
  store::Batch all;
  const auto add_level = [&](int level, const auto& write) {
    store::Batch commits;
    {
      Writer writer(directory, clock, commits);
      write(writer);
    }
    write_behind(directory, clock, commits);
    push_down(directory, level);
    all.insert(all.end(), commits.begin(), commits.end());
  };
  add_level(bottom_level, [](Writer& writer) {
    for (const char* database : {"/barn/", "/gone/", "/tawny/"}) writer.put(database);
    writer.fill("/barn/", 40);
    writer.fill("/gone/", 100);
    writer.fill("/tawny/", 40);
  });
  add_level(bottom_level - 1, [](Writer& writer) {
    writer.erase("/gone/");
    writer.put("/snowy/");
    writer.fill("/barn/", 20);
    writer.fill("/snowy/", 80);
  });
  Writer writer(directory, clock, all);
  writer.fill("/tawny/", 5);
  writer.erase("/barn/001");
  return all;
}

}  // namespace owl::testing
