#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

#include <gtest/gtest.h>

#include "storage/journal/disk/disk_journal.hpp"
#include "tests/support/eventually.hpp"
#include "tests/support/test_store.hpp"

namespace owl::testing {

// Everything about a version or a commit, as text that compares and prints well.
std::string describe(const store::Version& version);
std::string describe(const store::Commit& commit);

using Resources = std::map<std::string, std::string>;  // Described versions, by key.
using History = std::vector<std::string>;              // Described commits.

Resources resources_of(const store::Store& store);
// Through `read_resources`. An error is given as a resource.
Resources resources_in(const std::filesystem::path& directory);
// An error is given as a commit.
History history_of(const journal::Journal& journal, store::Revision after);
std::string bytes_of(const std::filesystem::path& file);
// The bytes of every file, by path.
std::map<std::string, std::string> files_in(const std::filesystem::path& directory);

// Copies a directory as one node does another's, in the newest format that the receiver reads.
Status transfer(const std::filesystem::path& from, const std::filesystem::path& to,
                unsigned format);
// A JSON string of letters that hardly compresses.
std::string noise(std::size_t size, std::mt19937& random);

// "ok", or the message.
template <class T>
std::string verdict(const Result<T>& result) {
  return result ? "ok" : result.error().message;
}

// The value. An error ends the test.
template <class T>
T must(Result<T> result) {
  if (!result) throw std::runtime_error(result.error().message);
  return std::move(*result);
}

// What a run of commits should leave, worked out with a plain map.
class Model {
 public:
  void add(const store::Batch& batch);
  Resources resources(store::Revision at = store::newest) const;
  History history(store::Revision after = 0, store::Revision through = store::newest) const;

 private:
  store::Batch commits_;
};

// Drafts a few commits over a small tree with awkward names, so that resources are often erased
// and made again. Returns what is then pending, which is never nothing.
store::Batch random_batch(TestStore& store, std::mt19937& random);

// A store on a data directory, whose publisher is the test.
struct Node {
  // Throws if the directory is refused.
  Node(const journal::DiskOptions& options, const Clock& clock);

  // Appends what is pending, and then publishes it or takes it back.
  Status commit();
  // Commits random batches, and tells the model.
  void churn(int batches, std::mt19937& random, Model& model);
  // Commits what is pending, and tells the model.
  void commit(Model& model);
  // Brings the resource table up to date, but for less than one batch.
  void write_behind() const;

  TestStore store;
  std::unique_ptr<journal::DiskJournal> journal;
};

// Gives each test a scratch directory, a clock and a seeded generator.
class DiskTest : public ::testing::Test {
 protected:
  DiskTest();
  ~DiskTest() override;

  // The verdict on opening the directory.
  std::string try_open();

  std::filesystem::path scratch;
  journal::DiskOptions options;
  ManualClock clock;
  std::mt19937 random{20};
  Model model;
};

}  // namespace owl::testing
