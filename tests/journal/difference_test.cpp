// Large versions, which history keeps as differences.

#include "storage/journal/disk/difference.hpp"

#include <gmock/gmock.h>

#include "base/request_context.hpp"
#include "storage/journal/disk/contents.hpp"
#include "storage/journal/disk/inspection.hpp"
#include "tests/journal/harness.hpp"

namespace owl::testing {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;

class Differences : public DiskTest {
 protected:
  // Replaces, inserts or removes a few bytes.
  void edit(std::string& text) {
    text.replace(1 + random() % (text.size() - 12), random() % 10, random() % 10, 'E');
  }

  // Commits `count` edits of one document, a few to each batch, a second apart.
  void patch(Node& node, int count) {
    if (!node.store.find(path("/db")).version) node.store.put("/db");
    for (int made = 1; made <= count; ++made) {
      edit(document);
      node.store.put("/db/large", document);
      if (random() % 2 == 0 || made == count) node.commit(model);
      clock.advance(1s);
    }
  }

  // The bytes of the log's records, as a copy would have them.
  static std::size_t log_bytes(const fs::path& path) {
    const journal::Directory directory(path);
    const journal::Contents contents = must(journal::Contents::open_beside_server(directory));
    std::size_t bytes = 0;
    EXPECT_TRUE(contents.log.scan_records(must(contents.needed_log()), [&](const auto& record) {
      return (bytes += record.commits.size()) > 0;
    }));
    return bytes;
  }

  std::string document = noise(20'000, random);
};

TEST_F(Differences, GiveBackTheText) {
  for (int round = 0; round < 200; ++round) {
    const std::string base = noise(round % 10 == 0 ? 13 : 13 + random() % 3000, random);
    std::string text = round % 7 == 0 ? noise(13 + random() % 3000, random) : base;
    for (auto edits = random() % 5; edits > 0 && text.size() > 12; --edits) edit(text);
    const std::optional<std::string> difference = journal::make_difference(base, text, 1 << 20);
    ASSERT_TRUE(difference);
    ASSERT_EQ(journal::size_after(*difference), text.size());
    ASSERT_EQ(journal::apply_difference(base, *difference), text);
    ASSERT_FALSE(journal::apply_difference(base, difference->substr(0, difference->size() - 1)));
  }
}

TEST_F(Differences, OfEditsFarApartAreSmallAtAnySize) {
  for (const std::size_t size : {10'000U, 100'000U, 3'000'000U}) {
    const std::string base = noise(size, random);
    std::string text = base;
    for (int edits = 0; edits < 10; ++edits) edit(text);
    const std::optional<std::string> difference = journal::make_difference(base, text, 2000);
    ASSERT_TRUE(difference) << size;
    EXPECT_TRUE(journal::apply_difference(base, *difference) == text);
    EXPECT_FALSE(journal::make_difference(base, noise(size, random), size / 2));
  }
}

TEST_F(Differences, KeepHistorySmallAcrossRestarts) {
  for (int run = 0; run < 3; ++run) {
    Node node(options, clock);
    patch(node, 100);
    EXPECT_TRUE(history_of(*node.journal, 0) == model.history());
    EXPECT_TRUE(resources_of(node.store) == model.resources());
  }
  EXPECT_LT(log_bytes(options.directory), 300 * document.size() / 10);
  EXPECT_EQ(must(journal::check(options.directory, {})).commits, 301);
}

TEST_F(Differences, OutliveThePruningOfTheirBase) {
  {
    Node node(options, clock);
    patch(node, 30);
  }
  options.keep_history = 10s;
  Node node(options, clock);
  const auto expect_history_in = [&](const journal::Journal& journal) {
    const store::Revision start = journal.history_start();
    History found = history_of(journal, start);
    found.resize(model.history(start).size());  // A backup adds a commit of its own.
    EXPECT_TRUE(found == model.history(start)) << found.front();
  };
  ASSERT_TRUE(eventually([&] { return node.journal->history_start() > 10; }));
  expect_history_in(*node.journal);

  ASSERT_EQ(verdict(journal::back_up(options.directory, scratch / "backup", {})), "ok");
  ASSERT_EQ(verdict(transfer(options.directory, scratch / "new", 2)), "ok");
  ASSERT_EQ(verdict(transfer(options.directory, scratch / "old", 1)), "ok");
  EXPECT_GT(log_bytes(scratch / "old"), 2 * log_bytes(scratch / "new"));
  for (const char* name : {"backup", "new", "old"}) {
    const Node copy({.directory = scratch / name}, clock);
    expect_history_in(*copy.journal);
    EXPECT_TRUE(resources_of(copy.store) == model.resources()) << name;
  }

  // In the end the old bases go too.
  node.store.put("/db/small", "1");
  node.commit(model);
  clock.advance(1min);
  const store::Revision end = node.store.visible_revision();
  ASSERT_TRUE(eventually([&] { return node.journal->history_start() == end; }));
  EXPECT_EQ(log_bytes(options.directory), 0);
  EXPECT_TRUE(resources_of(node.store) == model.resources());
}

TEST_F(Differences, AreNotExpandedOnAnEventLoopIfTheyAreHuge) {
  document = noise(1 << 20, random);
  Node node(options, clock);
  patch(node, 1);
  patch(node, 1);
  const store::Revision last = node.store.visible_revision();
  EXPECT_TRUE(must(node.journal->commit_at(last))->changes[0].version->text() == document);
  const RequestContext::Scope on_loop(RequestContext::current(), Blocking::forbidden);
  EXPECT_TRUE(would_block(node.journal->commit_at(last)));
}

}  // namespace
}  // namespace owl::testing
