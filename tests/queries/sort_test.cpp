// Sorts that outgrow their share of memory.

#include <csignal>
#include <filesystem>
#include <limits>
#include <list>

#include <fmt/core.h>
#include <sys/resource.h>

#include "engine/queries/memory_share.hpp"
#include "engine/queries/sorter.hpp"
#include "tests/queries/harness.hpp"

namespace owl::testing {
namespace {

using ::testing::HasSubstr;
constexpr std::size_t least_share = queries::MemoryShare::least_bytes;

// The links in /proc to the temporary files that are open.
std::vector<std::filesystem::path> open_sort_files() {
  std::vector<std::filesystem::path> links;
  for (const auto& link : std::filesystem::directory_iterator("/proc/self/fd")) {
    std::error_code closed;
    if (std::filesystem::read_symlink(link, closed).filename().string().starts_with("owldb-sort-"))
      links.push_back(link.path());
  }
  return links;
}

class Sorts : public QueryTest {
 public:
  Sorts() : QueryTest(store::Limits{.retained_bytes = 64 << 10}) {
    queries::TempFile::close_abandoned();
  }

  void fill_with_keys(std::size_t count, std::size_t key_bytes) {
    fill(count, [&](std::size_t n) {
      return fmt::format(R"({{"s":"{}{}"}})", n * 7919 % 1000, std::string(key_bytes, 'x'));
    });
    maintain();
  }

  // Runs a sort until it has given its first rows.
  static QueryAnswer begin(queries::Results& results) {
    QueryAnswer answer;
    while (answer.names.empty() && step(results, answer)) {
    }
    return answer;
  }

  // Too small for any sort to grow past its least share.
  MemoryBudget budget{8 * least_share};
  RequestContext request{"alice", budget};
  const RequestContext::Scope on_worker{request, Blocking::allowed};
};

TEST_F(Sorts, MergeRunsAfterOnePassOverTheDocuments) {
  // This makes more runs than one merge can read.
  fill_with_keys(3000, 1000);
  for (const char* limit : {"", "2000", "100", "1"}) {
    SCOPED_TRACE(limit);
    const queries::Search asked = search({"", "-s", "", limit});
    const QueryAnswer answer = run(asked);
    EXPECT_EQ(answer.names, expected(asked));
    EXPECT_EQ(answer.examined, 3000U);
    EXPECT_EQ(budget.usage().reserved, 0U);
  }
}

TEST_F(Sorts, TakeKeysThatAreLargerThanTheirShare) {
  fill_with_keys(7, least_share + 1);
  EXPECT_EQ(ask({"", "s"}).names, expected(search({"", "s"})));
}

TEST_F(Sorts, NeedNoFileWithASmallLimit) {
  fill_with_keys(1000, 500);
  EXPECT_EQ(ask({"", "s", "", "20"}).names.size(), 20U);
  EXPECT_TRUE(open_sort_files().empty());
}

TEST_F(Sorts, UnlinkTheirFileAndLeaveItsClosingToAWorker) {
  fill_with_keys(1000, 500);
  EXPECT_EQ(ask({"", "s"}).names.size(), 1000U);
  ASSERT_EQ(open_sort_files().size(), 1U);
  EXPECT_EQ(std::filesystem::hard_link_count(open_sort_files().front()), 0U);
  EXPECT_TRUE(queries::TempFile::has_abandoned());
  queries::TempFile::close_abandoned();
  EXPECT_TRUE(open_sort_files().empty());
}

TEST_F(Sorts, AHundredAtOnceStayWithinTheBudget) {
  constexpr std::size_t records = 200;
  MemoryBudget shared(32 << 20);
  RequestContext context("alice", shared);
  const RequestContext::Scope scope(context, Blocking::allowed);
  const std::string padding(2000, 'x');
  std::list<queries::Sorter> sorters;
  while (sorters.size() < 100) sorters.emplace_back(records);
  // Together they sort 40 MB.
  for (std::size_t n = 0; n < records; ++n) {
    const std::string position = numbered(n * 7 % records) + padding;
    for (queries::Sorter& sorter : sorters) ASSERT_TRUE(sorter.add({position}));
  }
  EXPECT_EQ(shared.usage().reserved, 100 * least_share);

  for (; !sorters.empty(); sorters.pop_front()) {
    queries::Turn turn(std::numeric_limits<std::size_t>::max(), {});
    std::size_t next = 0;
    const Result<bool> has_ended = sorters.front().read(turn, [&](const queries::SortRecord& read) {
      return read.position.starts_with(numbered(next++)) ? Status() : invalid("Out of order");
    });
    ASSERT_TRUE(has_ended && *has_ended);
    EXPECT_EQ(next, records);
  }
  EXPECT_EQ(shared.usage().reserved, 0U);
}

TEST_F(Sorts, StayInMemoryWhileTheBudgetHasRoom) {
  fill_with_keys(1000, 500);
  MemoryBudget roomy(512 << 20);
  RequestContext context("alice", roomy);
  const RequestContext::Scope scope(context, Blocking::allowed);
  EXPECT_EQ(ask({"", "s"}).names, expected(search({"", "s"})));
  EXPECT_TRUE(open_sort_files().empty());
}

TEST_F(Sorts, SayWhyTheirFileCannotBeWritten) {
  fill_with_keys(1000, 500);
  rlimit before{};
  ASSERT_EQ(getrlimit(RLIMIT_FSIZE, &before), 0);
  const rlimit small{least_share, before.rlim_max};
  std::signal(SIGXFSZ, SIG_IGN);
  ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &small), 0);
  const QueryAnswer answer = ask({"", "s"});
  ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &before), 0);
  ASSERT_TRUE(answer.error);
  EXPECT_EQ(answer.error->code, Errc::unavailable);
  EXPECT_THAT(answer.error->message, HasSubstr("cannot write its temporary file: File too large"));
}

TEST_F(Sorts, NoticeADamagedFile) {
  fill_with_keys(2000, 600);
  queries::Results results(search({"", "s"}), indexes);
  const QueryAnswer begun = begin(results);
  const std::filesystem::path file = open_sort_files().at(0);
  const std::uintmax_t size = std::filesystem::file_size(file);
  std::filesystem::resize_file(file, size - 100);
  std::filesystem::resize_file(file, size);
  const QueryAnswer answer = finish(results, begun);
  ASSERT_TRUE(answer.error);
  EXPECT_THAT(answer.error->message, HasSubstr("damaged"));
}

TEST_F(Sorts, FailOnceTheirSnapshotIsDropped) {
  fill_with_keys(2000, 600);
  queries::Results results(search({"", "s"}), indexes);
  const QueryAnswer begun = begin(results);
  for (std::size_t n = 0; n < 2000; ++n) write(numbered(n), "{}");
  maintain();
  const QueryAnswer answer = finish(results, begun);
  ASSERT_TRUE(answer.error);
  EXPECT_EQ(answer.error->code, Errc::gone);
}

TEST_F(Sorts, TouchNoFileOnALoop) {
  fill_with_keys(1000, 500);
  queries::Results results(search({"", "s"}), indexes);
  QueryAnswer answer;
  {
    const RequestContext::Scope on_loop(request, Blocking::forbidden);
    answer = finish(results);
  }
  ASSERT_TRUE(answer.error);
  EXPECT_EQ(answer.error->code, Errc::would_block);
  EXPECT_TRUE(open_sort_files().empty());
  EXPECT_EQ(finish(results, answer).names, expected(search({"", "s"})));
}

}  // namespace
}  // namespace owl::testing
