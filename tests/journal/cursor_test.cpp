#include "storage/journal/disk/cursor.hpp"

#include <gmock/gmock.h>

#include "tests/journal/harness.hpp"
#include "tests/journal/layered_directory.hpp"
#include "tests/journal/stumbling_file_system.hpp"

namespace owl::testing {
namespace {

using journal::Cursor;
using Keys = std::vector<std::string>;

Keys keys_from(Cursor& cursor, std::string_view key) {
  Keys keys;
  for (cursor.seek(key); cursor.valid(); cursor.next()) keys.emplace_back(cursor.key());
  return keys;
}

Keys keys_by_rocksdb(const journal::Database& database) {
  const std::unique_ptr<rocksdb::Iterator> rows(database->NewIterator({}));
  Keys keys;
  for (rows->SeekToFirst(); rows->Valid(); rows->Next()) keys.push_back(rows->key().ToString());
  return keys;
}

using Scan = DiskTest;

TEST_F(Scan, AgreesWithAMapThroughRangeDeletions) {
  const auto database = must(
      journal::Database::open(scratch / "rows", *rocksdb::Env::Default(), journal::Access::create));
  const auto any_key = [&] { return std::to_string(100 + random() % 200); };
  std::map<std::string, std::string> rows;
  for (int round = 1; round <= 60; ++round) {
    for (int put = 0; put < 20; ++put) {
      const std::string key = any_key();
      rows[key] = std::to_string(random());
      ASSERT_TRUE(database->Put({}, key, rows[key]).ok());
    }
    const std::string from = any_key();
    const std::string to = std::to_string(std::stoi(from) + 1 + random() % 40);
    ASSERT_TRUE(database->DeleteRange({}, database->DefaultColumnFamily(), from, to).ok());
    rows.erase(rows.lower_bound(from), rows.lower_bound(to));
    if (round % 7 == 0) {
      ASSERT_EQ(verdict(database.flush()), "ok");
    }

    Cursor cursor(database);
    const std::string key = any_key();
    std::map<std::string, std::string> found;
    for (cursor.seek(key); cursor.valid(); cursor.next())
      found.emplace(cursor.key(), cursor.value());
    const auto first = rows.lower_bound(key);
    EXPECT_EQ(found, decltype(found)(first, rows.end()));
    cursor.seek_before(key);
    EXPECT_EQ(cursor.valid() ? cursor.key() : "", first == rows.begin() ? "" : prev(first)->first);
    cursor.seek_last();
    EXPECT_EQ(cursor.valid() ? cursor.key() : "", rows.empty() ? "" : rows.rbegin()->first);
    EXPECT_EQ(verdict(cursor.status()), "ok");
  }
}

TEST_F(Scan, IsWholeOrFailsWhicheverReadFailsOnce) {
  make_layered_directory(options.directory, clock);
  const auto file_system = std::make_shared<StumblingFileSystem>();
  const std::unique_ptr<rocksdb::Env> env = rocksdb::NewCompositeEnv(file_system);
  const auto open = [&] {
    return must(
        journal::Database::open(options.directory / "resources", *env, journal::Access::read));
  };
  const journal::Database sound = open();
  const Keys all = keys_by_rocksdb(sound);
  Cursor with_deleted(sound, Cursor::RangeDeletions::ignore);
  ASSERT_GT(keys_from(with_deleted, "").size(), all.size());

  int failures = 0;
  for (int reads = 0; file_system->has_stumbled(); ++reads) {
    const journal::Database database = open();
    file_system->stumble_after(reads);
    Cursor cursor(database);
    const Keys found = keys_from(cursor, "");
    failures += cursor.status() ? 0 : 1;
    EXPECT_TRUE(!cursor.status() || found == all) << "after " << reads << " reads";
  }
  EXPECT_GT(failures, 5);
}

}  // namespace
}  // namespace owl::testing
