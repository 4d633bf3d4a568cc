#include "storage/store/text_cache.hpp"

#include <gtest/gtest.h>

#include "base/request_context.hpp"
#include "storage/store/range_scan.hpp"
#include "tests/support/test_store.hpp"

namespace owl::store {
namespace {

using testing::path;

class Cache : public ::testing::Test {
 protected:
  static constexpr std::size_t capacity = 100 << 10;
  static constexpr std::size_t documents = 1000;

  Cache() {
    store.limit_cache(capacity);
    store.put("/db");
    store.put_many("/db", documents, text);
    store.settle();
  }

  TextCache::Statistics counts() const { return store.texts().statistics(); }

  // Returns how many of the reads missed.
  std::uint64_t read(std::size_t first, std::size_t end) const {
    const std::uint64_t before = counts().misses;
    for (std::size_t n = first; n < end; ++n)
      EXPECT_EQ(store.text_at("/db/" + std::to_string(n)), text);
    return counts().misses - before;
  }

  std::size_t scan() const {
    std::size_t seen = 0;
    for (RangeScan all(store.snapshot(), path("/db"), {}); !all.done();) {
      EXPECT_TRUE(all.advance(64 << 10, [&](const Path& /*path*/, const Version& document) {
        seen += document.text() == text ? 1 : 0;
      }));
    }
    return seen;
  }

  const std::string text = '"' + std::string(900, 'x') + '"';
  testing::ManualClock clock;
  testing::TestStore store{clock};
};

TEST_F(Cache, StaysWithinItsCapacity) {
  EXPECT_LE(counts().bytes, capacity);
  EXPECT_GT(read(0, documents), documents * 8 / 10);
  EXPECT_LE(counts().bytes, capacity);
  EXPECT_GT(counts().bytes, capacity * 9 / 10);
}

TEST_F(Cache, KeepsHotTextsThroughScansAndBulkWrites) {
  for (int round = 0; round < 3; ++round) read(0, 50);
  EXPECT_EQ(scan(), documents);
  EXPECT_EQ(scan(), documents);
  EXPECT_EQ(read(0, 50), 0);
  store.put("/other");
  store.put_many("/other", documents, text);
  store.settle();
  EXPECT_EQ(read(0, 50), 0);
}

TEST_F(Cache, KeepsHotTextsWhileAllOthersAreReadOnceInAWhile) {
  for (int round = 0; round < 3; ++round) read(0, 50);
  scan();
  read(50, documents);
  read(50, documents);
  EXPECT_EQ(read(0, 50), 0);
}

TEST_F(Cache, TakesAnAbortedVersionForGone) {
  store.put("/db/1", text);
  const HeaderRef aborted = store.pending().back()->changes.back().linked;
  store.abort_pending(invalid("The disk is full"), newest);
  store.settle();
  EXPECT_EQ(store.texts().load(path("/db/1"), aborted.get(), Use::point).error().code, Errc::gone);
}

TEST_F(Cache, LeavesAWriteToAWorkerIfTheJournalWillCopyAnUncachedText) {
  store.texts().expect_copies_through(store.visible_revision());
  const auto overwrite = [](Draft& draft) { return testing::put(draft, path("/db/1"), "2"); };
  {
    const RequestContext::Scope on_loop(RequestContext::current(), Blocking::forbidden);
    EXPECT_FALSE(store.try_write(overwrite));
  }
  EXPECT_TRUE(store.write(overwrite).awaits->changes.back().previous->in_memory());
}

TEST_F(Cache, TurnsToANewHotSet) {
  for (int round = 0; round < 5; ++round) read(0, 80);
  for (int round = 0; round < 8; ++round) read(100, 180);
  EXPECT_EQ(read(100, 180), 0);
}

TEST_F(Cache, NeverFetchesOnAnEventLoop) {
  read(0, 1);
  const RequestContext::Scope on_loop(RequestContext::current(), Blocking::forbidden);
  EXPECT_EQ(read(0, 1), 0);
  EXPECT_TRUE(would_block(store.load(path("/db/1"))));
  EXPECT_EQ(store.find(path("/db/1")).version->text_size(), text.size());
}

TEST_F(Cache, AScanGoesOnWhereItsLoopStopped) {
  std::size_t seen = 0;
  std::size_t stops = 0;
  const auto count = [&](const Path& /*path*/, const Version& /*document*/) { ++seen; };
  for (RangeScan all(store.snapshot(), path("/db"), {}); !all.done();) {
    {
      const RequestContext::Scope on_loop(RequestContext::current(), Blocking::forbidden);
      if (!would_block(all.advance(4 << 10, count))) continue;
    }
    ++stops;
    ASSERT_TRUE(all.advance(4 << 10, count));
  }
  EXPECT_EQ(seen, documents);
  EXPECT_GT(stops, 0);
  EXPECT_LT(stops, documents / 50);
}

TEST_F(Cache, OverwritingAndDeletingReadNoText) {
  store.put("/db/1", "2");
  store.erase("/db/2");
  store.settle();
  EXPECT_EQ(counts().misses, 0);
}

TEST_F(Cache, LetsGoOfWhatIsDeleted) {
  store.erase("/db");
  store.settle();
  EXPECT_EQ(counts().bytes, 0);
}

TEST_F(Cache, LeavesTheSizeOfTheDataAsItIs) {
  testing::TestStore whole(clock);
  whole.put("/db");
  whole.put_many("/db", documents, text);
  EXPECT_EQ(store.data_bytes(), whole.data_bytes());
}

TEST(Stubs, KeepBothUserNames) {
  for (const Meta& meta : {Meta{"ann", "ann", 1, 2}, Meta{"ann", "bob", 1, 2},
                           Meta{"ann", "", 1, 2}, Meta{"", "a rather long name of a user", 1, 2}}) {
    const HeaderRef stub = Stub::make(*Version::make("[1]", meta, 7));
    EXPECT_EQ(stub->meta().created_by, meta.created_by);
    EXPECT_EQ(stub->meta().modified_by, meta.modified_by);
    EXPECT_EQ(stub->in_memory()->text(), "[1]");
    EXPECT_EQ(stub->revision(), 7);
  }
}

}  // namespace
}  // namespace owl::store
