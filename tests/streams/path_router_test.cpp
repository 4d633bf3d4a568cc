#include "engine/streams/path_router.hpp"

#include "tests/streams/rig.hpp"

namespace owl::streams {
namespace {

class PathRouting : public ::testing::Test {
 protected:
  PathRouting() {
    for (const char* path : {"/db/", "/db/a", "/db/a/c/", "/db/ab"}) store.put(path, "{}");
    store.publish_all();
    for (const char* path : {"/db/", "/db/a", "/db/a/c/", "/db/ab", "/db/7", "/other/"})
      router.add(testing::path(path), path);
  }

  // Returns the keys of the changes that each watched path is sent.
  std::map<std::string, Lines> route(std::size_t steps) {
    std::map<std::string, Lines> sent;
    for (router.begin(store.publish_all(), store.snapshot()); router.is_routing(); ++slices) {
      router.advance(steps, [&](const std::string& watched, const Delivery& delivery) {
        EXPECT_FALSE(sent.contains(watched)) << "one delivery for each batch";
        for (const auto& [commit, change] : delivery.changes)
          sent[watched].push_back(change->path.key());
        return watched != refusing;
      });
    }
    return sent;
  }

  testing::ManualClock clock;
  testing::TestStore store{clock};
  PathRouter<std::string> router;
  std::string refusing;
  std::size_t slices = 0;
};

TEST_F(PathRouting, AWriteGoesUpAndADeletionAlsoDown) {
  store.put("/db/a", "1");
  store.put("/db/a/c/x", "1");
  store.erase("/db/a");
  const Lines all{"db/a", "db/a/c/x", "db/a"};
  EXPECT_EQ(route(1), (std::map<std::string, Lines>{
                          {"/db/", all}, {"/db/a", all}, {"/db/a/c/", {"db/a/c/x", "db/a"}}}));
}

TEST_F(PathRouting, AHugeCommitGoesInSlicesAndEachPathGetsOnlyItsOwnChanges) {
  store.put_many("/db/", 5000, "{}");
  const auto sent = route(100);
  EXPECT_GE(slices, 100U);
  EXPECT_EQ(sent.at("/db/").size(), 5000U);
  EXPECT_EQ(sent.at("/db/7"), Lines{"db/7"});
  EXPECT_EQ(sent.size(), 2U);
}

TEST_F(PathRouting, ARecipientThatRefusesIsRemoved) {
  refusing = "/db/a";
  store.put("/db/a", "1");
  EXPECT_EQ(route(100).size(), 2U);
  store.put("/db/a", "2");
  EXPECT_EQ(route(100), (std::map<std::string, Lines>{{"/db/", {"db/a"}}}));
}

}  // namespace
}  // namespace owl::streams
