#include "engine/streams/change_matcher.hpp"

#include "tests/streams/rig.hpp"

namespace owl::streams {
namespace {

constexpr std::string_view open_documents = R"([{"match":"/db/**","read":{"open":true}}])";

TEST(ChangeMatcher, ADocumentEntersChangesLeavesAndStaysOut) {
  Rig rig;
  const Received& watcher = rig.join(view_of({.filter = R"({"n":{"$gt":1}})"}));
  for (const char* text : {R"({"n":0})", R"({"n":2})", R"({"n":3})", R"({"n":1})", "{}"})
    rig.store.put("/db/a", text);
  rig.store.erase("/db/a");
  rig.run_loop();
  EXPECT_EQ(watcher.events(), (Lines{"update /a", "update /a", "delete /a"}));
  EXPECT_EQ(watcher.frames.size(), 1U) << "a burst goes in one message";
}

TEST(ChangeMatcher, OnlyTheLastEventOfACommitHasItsRevision) {
  Rig rig;
  const Received& watcher = rig.join(view_of());
  const store::Revision revision = rig.store.put_many("/db/", 3, "{}").revision;
  rig.run_loop();
  const std::string& text = *watcher.frames.at(0);
  EXPECT_EQ(watcher.events(), (Lines{"update /0", "update /1", "update /2"}));
  EXPECT_EQ(text.substr(text.find("id: ")), "id: " + std::to_string(revision) + "\n\n");
}

TEST(ChangeMatcher, DepthDecidesWhetherDescendantsAreShown) {
  Rig rig;
  const Received& shallow = rig.join(view_of());
  const Received& deep = rig.join(view_of({}, {}, Depth::all));
  for (const char* path : {"/db/a", "/db/a/c/", "/db/a/c/x"}) rig.store.put(path, "{}");
  rig.store.erase("/db/a/c/");
  rig.run_loop();
  EXPECT_EQ(shallow.events(), Lines{"update /a"});
  EXPECT_EQ(deep.events(), (Lines{"update /a", "update /a/c/x", "delete /a/c/"}));
}

TEST(ChangeMatcher, HidingADocumentRestoresItsDescendantsOnAWorker) {
  Rig rig;
  for (const char* path : {"/db/a", "/db/a/c/", "/db/a/c/x"})
    rig.store.put(path, R"({"open":true})");
  const Received& watcher =
      rig.join(view_of({}, testing::permit_under(open_documents, "bob"), Depth::all));
  rig.store.put("/db/a", "{}");
  rig.store.put("/db/secret", "{}");
  rig.store.erase("/db/secret");
  rig.run_loop();
  EXPECT_EQ(watcher.events(), Lines{});
  rig.settle();
  EXPECT_EQ(watcher.events(), (Lines{"delete /a", "update /a/c/x"}));
}

TEST(ChangeMatcher, ALargeDocumentIsCopiedOnAWorkerAndOnceForAllViews) {
  Rig rig;
  const Received& plain = rig.join(view_of());
  const Received& window = rig.join(view_of({.limit = "1"}), "bob");
  const Received& projected = rig.join(view_of({.fields = "n"}));
  rig.settle();
  rig.store.put("/db/a", R"({"n":1,"s":")" + std::string(100'000, 'x') + "\"}");
  rig.run_loop();
  EXPECT_TRUE(plain.frames.empty() && window.frames.empty() && projected.frames.empty());
  rig.settle();
  EXPECT_GT(plain.frames.at(0)->size(), 100'000U);
  EXPECT_EQ(plain.frames.at(0), window.frames.at(0));
  EXPECT_LT(projected.frames.at(0)->size(), 1000U);
}

TEST(ChangeMatcher, AClosingCommentIsOneLine) {
  EXPECT_EQ(closing_comment("a\r\ndata: b"), ": closed: a  data: b\n\n");
}

TEST(ChangeMatcher, AChangeThatMovesToAWorkerHalfwayRepeatsNoEvent) {
  Rig rig;
  for (const char* path : {"/db/a", "/db/a/c/"}) rig.store.put(path, R"({"open":true})");
  rig.store.put("/db/a/c/x", R"({"open":true,"s":")" + std::string(quick_bytes, 'x') + "\"}");
  const Received& watcher = rig.join({{{testing::path("/db/")}, {testing::path("/db/a/c/x")}},
                                      Depth::one,
                                      Ids::revision,
                                      {},
                                      testing::permit_under(open_documents, "bob")});
  rig.store.erase("/db/a");
  rig.run_loop();
  ASSERT_EQ(rig.jobs.size(), 1U);
  rig.settle();
  EXPECT_EQ(watcher.events(), (Lines{"delete /a", "delete /a/c/x"}));
}

}  // namespace
}  // namespace owl::streams
