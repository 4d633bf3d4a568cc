// Texts that the cache has dropped, read back from a real directory.

#include <atomic>
#include <deque>
#include <mutex>

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "engine/queries/indexes.hpp"
#include "storage/journal/disk/contents.hpp"
#include "storage/store/range_scan.hpp"
#include "storage/store/tables.hpp"
#include "tests/journal/harness.hpp"
#include "tests/journal/stumbling_file_system.hpp"
#include "tests/support/threads.hpp"

namespace owl::testing {
namespace {

using namespace std::chrono_literals;
using ::testing::ContainsRegex;

class Eviction : public DiskTest {
 protected:
  Eviction() { options.write_behind_from = 1; }

  void fill(Node& node, int count) {
    node.store.put("/db");
    for (int n = 0; n < count; ++n)
      node.store.put(fmt::format("/db/{}", n),
                     fmt::format(R"({{"n":{},"t":{}}})", n, noise(500, random)));
    node.commit(model);
  }

  store::Revision checkpoint() const {
    const journal::Directory directory(options.directory);
    return must(journal::Contents::open_beside_server(directory)).checkpoint.revision;
  }

  static std::uint64_t misses(const Node& node) { return node.store.texts().statistics().misses; }

  // The documents of every database, through a scan that reads ahead.
  static Resources documents_by_scan(const std::shared_ptr<const store::Snapshot>& snapshot) {
    Resources found;
    for (store::RangeScan scan(snapshot, {}, {}, true); !scan.done();) {
      const Status advanced = scan.advance(1 << 10, [&](const auto& path, const auto& version) {
        found[path.key()] = describe(version);
      });
      if (!advanced) return {{"error", advanced.error().message}};
    }
    return found;
  }

  static Resources documents_in(Resources resources) {
    std::erase_if(resources, [](const auto& each) {
      return !store::Path::from_key(each.first).is_document();
    });
    return resources;
  }
};

TEST_F(Eviction, RacesWritesSnapshotsDeletionsAndPruning) {
  options.cache_bytes = 300;
  options.keep_history = 0ms;
  Node node(options, clock);
  std::mutex model_mutex;
  std::atomic<bool> is_over = false;
  const auto expected_at = [&](store::Revision revision) {
    std::unique_lock lock(model_mutex);
    const Model so_far = model;
    lock.unlock();
    return so_far.resources(revision);
  };

  const auto write = [&] {
    for (int batches = 0; batches < 150; ++batches) {
      {
        const std::scoped_lock lock(model_mutex);
        model.add(random_batch(node.store, random));
      }
      clock.advance(1s);
      EXPECT_EQ(verdict(node.commit()), "ok");
      // So that the table and the pruning pass many times beneath the readers.
      if (batches % 10 != 9) continue;
      const store::Revision goal = node.store.visible_revision() - 9;
      EXPECT_TRUE(eventually([&] { return node.journal->history_start() >= goal; }));
    }
    is_over = true;
  };
  const auto read_snapshots = [&] {
    for (std::deque<std::shared_ptr<const store::Snapshot>> held; !is_over;) {
      held.push_back(node.store.snapshot());
      if (held.size() < 3) continue;
      const Resources expected = expected_at(held.front()->revision());
      ASSERT_EQ(documents_by_scan(held.front()), documents_in(expected));
      held.pop_front();
    }
  };
  const auto read_the_present = [&] {
    while (!is_over) {
      for (const auto& [key, ignored] : expected_at(store::newest)) {
        const auto [version, revision] = must(node.store.load(store::Path::from_key(key)));
        ASSERT_EQ(version ? describe(*version) : "", expected_at(revision)[key]);
      }
    }
  };
  const std::function<void()> roles[] = {write, read_snapshots, read_the_present};
  in_parallel(3, [&](int role) { roles[role](); });
  EXPECT_EQ(resources_of(node.store), model.resources());
  EXPECT_GT(misses(node), 0);
}

TEST_F(Eviction, ASnapshotKeepsItsTextsOnDisk) {
  options.keep_history = 0ms;
  Node node(options, clock);
  fill(node, 200);
  node.write_behind();
  auto snapshot = node.store.snapshot();
  const Resources before = documents_in(model.resources());
  node.store.put("/db/7", "null");
  node.store.erase("/db");
  node.commit(model);
  clock.advance(1s);
  node.write_behind();
  ASSERT_TRUE(eventually([&] { return node.journal->history_start() == snapshot->revision(); }));

  EXPECT_EQ(documents_by_scan(snapshot), before);
  EXPECT_GT(misses(node), 190);
  snapshot.reset();
  EXPECT_TRUE(eventually([&] { return checkpoint() == node.store.visible_revision(); }));
}

TEST_F(Eviction, ADraftWhoseTextHasGoneIsPreparedAgain) {
  Node node(options, clock);
  fill(node, 20);
  int attempts = 0;
  const store::Receipt receipt = node.store.write([&](store::Draft& draft) -> Status {
    const store::HeaderRef header = draft.read(path("/db/0"));
    if (++attempts == 1) {
      node.store.put("/db/0", "1");
      node.commit(model);
      node.write_behind();
    }
    const Result<store::VersionRef> text = draft.load(path("/db/0"), header.get());
    EXPECT_EQ(text.has_value(), attempts > 1);
    return text ? put(draft, path("/db/copy"), (*text)->text()) : text.error();
  });
  ASSERT_EQ(verdict(receipt.status), "ok");
  node.commit(model);
  EXPECT_EQ(node.store.text_at("/db/copy"), "1");
}

TEST_F(Eviction, GoesOnWhileTheTableIsBehind) {
  options.write_behind_from.reset();
  options.write_behind_bytes = 1 << 30;
  Node node(options, clock);
  fill(node, 200);
  EXPECT_EQ(checkpoint(), 0);
  EXPECT_LE(node.store.texts().statistics().bytes, options.cache_bytes);
  EXPECT_EQ(resources_of(node.store), model.resources());
  EXPECT_EQ(documents_by_scan(node.store.snapshot()), documents_in(model.resources()));
}

TEST_F(Eviction, AnExportReadsALongTailAgain) {
  options.write_behind_from.reset();
  options.write_behind_bytes = 1 << 30;
  Node node(options, clock);
  node.store.put("/db");
  for (int n = 0; n < 5; ++n) {
    node.store.put(fmt::format("/db/{}", 3 - n % 4),
                   fmt::format(R"(["{}",{}])", std::string(11 << 20, 'x'), n));
    node.commit(model);
  }
  EXPECT_TRUE(resources_in(options.directory) == model.resources());
}

TEST_F(Eviction, AFailedReadNamesItsFileAndLosesNothing) {
  {
    Node node(options, clock);
    fill(node, 200);
    node.write_behind();
  }
  const auto disk = std::make_shared<StumblingFileSystem>();
  options.file_system = disk;
  const Resources documents = documents_in(model.resources());
  int failures = 0;
  for (int reads = 0; reads < 12; ++reads) {
    // The background pass may take the failure for itself, or clear the report at once.
    options.scrubs = reads % 4 == 3;
    const Node node(options, clock);
    disk->stumble_after(reads);
    const Resources found = reads % 2 == 0 ? documents_in(resources_of(node.store))
                                           : documents_by_scan(node.store.snapshot());
    disk->stumble_after(-1);
    EXPECT_TRUE(found.size() == documents.size() || found.contains("error"));
    for (const auto& [key, version] : found) {
      if (key != "error" && version == documents.at(key)) continue;
      ++failures;
      EXPECT_THAT(version, ContainsRegex("the disk failed.*, in the file resources/[0-9]+.sst"));
      if (options.scrubs) continue;
      EXPECT_THAT(verdict(node.journal->readiness()), ContainsRegex("/[0-9]+.sst"));
    }
    EXPECT_EQ(resources_of(node.store), model.resources());
    if (!options.scrubs) continue;
    // A pass that reads everything shows that the failure has gone.
    EXPECT_TRUE(eventually([&] {
      clock.advance(10s);
      return node.journal->readiness().has_value();
    }));
  }
  EXPECT_GT(failures, 0);
}

TEST_F(Eviction, AStartReadsNoTextToBuildAnIndex) {
  const auto entries_after_a_start = [&](std::uint64_t most_misses) {
    const Node node(options, clock);
    const queries::Indexes indexes(node.store);
    EXPECT_LE(misses(node), most_misses);
    const auto index = queries::FieldIndex::from(indexes.of(path("/db")).at(0));
    EXPECT_TRUE(index->is_built());
    std::vector<std::string> entries;
    index->entries().scan({}, [&](std::string_view entry, store::Revision /*newest*/) {
      return !entries.emplace_back(entry).empty();
    });
    return entries;
  };
  const auto has_stored_keys = [](const Node& node) {
    const std::vector<store::Located> last{
        {path("/db/99"), node.store.find(path("/db/99")).version}};
    return node.store.texts().source()->read_index_keys(last, "n").front().has_value();
  };

  options.write_behind_from = 16 << 10;
  {
    Node node(options, clock);
    fill(node, 200);
    node.write_behind();
    node.store.put("/db", testing::with_indexes({"n"}));
    node.commit(model);
    ASSERT_TRUE(eventually([&] { return has_stored_keys(node); }));
    node.store.put("/db/3", R"({"n":[1,2]})");
    node.store.erase("/db/4");
    node.commit(model);
  }
  EXPECT_EQ(entries_after_a_start(1).size(), 200);
}

TEST_F(Eviction, AStartReadsNoDocumentToBuildADeclaredIndex) {
  options.write_behind_from = 16 << 10;
  options.read_declared_indexes = queries::read_declared_indexes;
  const std::string definition = R"({"indexes":[{"match":"/","fields":["-n","@name"]}]})";
  const std::string keys_id = queries::read_declared_indexes(definition, "db").at(0).spec.keys_id();
  {
    Node node(options, clock);
    fill(node, 200);
    node.write_behind();
    node.store.write([&](store::Draft& draft) {
      store::save_row(draft, store::definitions_table().child("db"), definition, "root");
      return Status();
    });
    node.commit(model);
    const std::vector<store::Located> last{
        {path("/db/99"), node.store.find(path("/db/99")).version}};
    ASSERT_TRUE(eventually([&] {
      return node.store.texts().source()->read_index_keys(last, keys_id).front().has_value();
    }));
  }
  const Node node(options, clock);
  const queries::Indexes indexes(node.store);
  EXPECT_LE(misses(node), 1);
  const auto index = queries::FieldIndex::from(indexes.of(path("/db")).at(0));
  EXPECT_TRUE(index->is_built());
  EXPECT_EQ(index->documents(), 200);
}

}  // namespace
}  // namespace owl::testing
