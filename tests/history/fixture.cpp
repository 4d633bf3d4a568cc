#include "tests/history/fixture.hpp"

#include <array>
#include <cstdlib>

#include <fmt/core.h>
#include <unistd.h>

#include "base/log/log.hpp"
#include "document/json/parse.hpp"
#include "storage/journal/disk/database.hpp"
#include "storage/journal/disk/disk_journal.hpp"
#include "storage/journal/memory_journal.hpp"

namespace owl::testing {
namespace {

// The stored index sorts paths by length, which takes two bytes from 128 on. "a.b" and "a0" sort
// on either side of "a/".
std::string random_name(std::mt19937& random) {
  const std::array<std::string, 6> names = {"a", "a", "a", "a.b", "a0", std::string(130, 'z')};
  return names.at(random() % names.size());
}

// Nothing here tests durability, and syncs to a real disk would take most of the time.
std::filesystem::path scratch_parent() {
  return ::access("/dev/shm", W_OK) == 0 ? "/dev/shm" : std::filesystem::temp_directory_path();
}

}  // namespace

WithHistory::WithHistory() {
  log::configure(log::Level::off, log::Format::text);
  std::string name = scratch_parent() / "owldb-history-XXXXXX";
  if (::mkdtemp(name.data()) == nullptr) throw std::runtime_error("No scratch directory");
  scratch_ = name;
  open();
}

WithHistory::~WithHistory() {
  journal.reset();
  std::error_code ignored;
  std::filesystem::remove_all(scratch_, ignored);
}

void WithHistory::open() {
  journal.reset();
  store = std::make_unique<TestStore>(clock);
  if (GetParam() == Medium::memory) {
    journal = std::make_unique<journal::MemoryJournal>(store->visible_revision());
    return;
  }
  journal::DiskOptions options{.directory = scratch_ / "data", .scrubs = false};
  if (GetParam() == Medium::restarted) options.write_behind_bytes = 32 << 10;
  journal = value_of(journal::DiskJournal::open(options, *store, clock));
}

void WithHistory::finish_writing() {
  if (GetParam() != Medium::restarted) return;
  // The end of a group brings the stored index up to date, but for less than one batch.
  auto& disk = dynamic_cast<journal::DiskJournal&>(*journal);
  ASSERT_TRUE(disk.begin_group());
  ASSERT_TRUE(disk.commit_group());
  // A later compaction would empty RocksDB's cache beneath the test.
  journal.reset();
  std::atomic<bool> cancelled = false;
  ASSERT_TRUE(value_of(journal::Database::open(scratch_ / "data/resources",
                                               *rocksdb::Env::Default(), journal::Access::write))
                  .compact(nullptr, nullptr, cancelled));
  open();
}

store::Revision WithHistory::commit() {
  if (const store::Batch batch = store->pending(); !batch.empty()) {
    EXPECT_TRUE(journal->append(batch));
    commits.insert(commits.end(), batch.begin(), batch.end());
    store->settle();
  }
  return store->visible_revision();
}

store::Revision WithHistory::put(std::string_view target, std::string_view text) {
  EXPECT_TRUE(store->put(target, text).status);
  clock.advance(std::chrono::milliseconds(1));
  return commit();
}

store::Revision WithHistory::erase(std::string_view target) {
  EXPECT_TRUE(store->erase(target).status);
  clock.advance(std::chrono::milliseconds(1));
  return commit();
}

void WithHistory::write_many(std::string_view collection, std::size_t count, std::size_t width,
                             std::string_view text) {
  const store::Path parent = path(collection);
  for (std::size_t written = 0, batch_end = 0; written < count; written += width) {
    const store::Receipt receipt = store->write([&](store::Draft& draft) {
      Status status;
      for (std::size_t number = written; status && number < written + width; ++number)
        status = testing::put(draft, parent.child(std::to_string(number)), text);
      return status;
    });
    ASSERT_TRUE(receipt.status);
    if (written < batch_end) continue;
    commit();
    batch_end = written + 1000;
  }
  commit();
  clock.advance(std::chrono::milliseconds(1));
}

store::Path WithHistory::random_path(std::size_t deepest) {
  store::Path chosen = path("/a");
  for (auto more = random() % deepest; more > 0; --more) chosen = chosen.child(random_name(random));
  return chosen;
}

void WithHistory::churn(int commit_count, std::size_t deepest) {
  // Walks down from a database, and changes the first absent resource, or one on the way.
  const auto change = [&](store::Draft& draft) {
    store::Path target = path(random() % 4 == 0 ? "/b" : "/a");
    while (draft.read(target) && target.depth() < deepest && random() % (deepest * deepest) != 0)
      target = target.child(random_name(random));
    if (draft.read(target) && (target.is_collection() || random() % 3 == 0))
      return testing::erase(draft, target);
    return testing::put(draft, target,
                        target.is_document() ? fmt::format(R"({{"n":{}}})", random() % 3) : "");
  };
  for (int made = 0; made < commit_count; ++made) {
    clock.advance(std::chrono::milliseconds(random() % 2));
    const store::Receipt receipt = store->write([&](store::Draft& draft) {
      const Status first = change(draft);
      return first && random() % 4 == 0 ? change(draft) : first;
    });
    ASSERT_TRUE(receipt.status);
    if (made % 50 == 0) commit();
  }
  commit();
}

std::string name_of_medium(const ::testing::TestParamInfo<Medium>& test) {
  constexpr std::array names = {"memory", "disk", "restarted"};
  return names.at(static_cast<std::size_t>(test.param));
}

}  // namespace owl::testing
