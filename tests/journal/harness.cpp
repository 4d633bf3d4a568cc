#include "tests/journal/harness.hpp"

#include <array>
#include <cstdlib>
#include <fstream>
#include <sstream>
#include <stdexcept>

#include <fmt/core.h>

#include "base/log/log.hpp"
#include "storage/journal/disk/inspection.hpp"
#include "storage/journal/disk/replica.hpp"

namespace owl::testing {
namespace {

namespace fs = std::filesystem;
using namespace std::literals;

// Each of the longer ones would sort among the children of "a", if keys were plain paths.
constexpr std::array names = {"a"sv, "a\0"sv, "a.b"sv, "a0"sv, "\xC3\xA9"sv};

void collect(const store::Snapshot& snapshot, const store::Path& parent, Resources& found) {
  const Status scanned = snapshot.scan(parent, {}, [&](std::string_view name, const auto& version) {
    const Result<store::VersionRef> text =
        snapshot.load(parent.child(name), &version, store::Use::scan);
    found[parent.child(name).key()] = text ? describe(**text) : text.error().message;
    collect(snapshot, parent.child(name), found);
    return true;
  });
  EXPECT_EQ(verdict(scanned), "ok");
}

// Walks down from a database, and changes the first absent resource, or one on the way.
Status random_change(store::Draft& draft, std::mt19937& random) {
  store::Path target = random() % 4 == 0 ? store::Path::reserved("logins")
                                         : store::Path().child(names.at(random() % 2));
  while (draft.read(target) && target.depth() < 5 && random() % 8 != 0) {
    target = target.child(names.at(random() % names.size()));
  }
  if (draft.read(target) && (target.is_collection() || random() % 3 == 0)) {
    return erase(draft, target);
  }
  return put(draft, target, target.is_document() ? fmt::format(R"({{"n":{}}})", random()) : "");
}

}  // namespace

std::string describe(const store::Version& version) {
  const store::Meta meta = version.meta();
  return fmt::format("r{} {}@{} {}@{} {}", version.revision(), meta.created_by, meta.created_at,
                     meta.modified_by, meta.modified_at,
                     version.is_tombstone() ? "erased" : version.text());
}

std::string describe(const store::Commit& commit) {
  constexpr std::array actions = {"create", "update", "erase"};
  std::string text = fmt::format("{}@{}", commit.revision, commit.time);
  for (const store::Change& change : commit.changes) {
    text += fmt::format(" [{} {} {}]", actions.at(static_cast<std::size_t>(change.action)),
                        change.path.key(), describe(*change.version));
  }
  return text;
}

Resources resources_of(const store::Store& store) {
  Resources found;
  collect(*store.snapshot(), {}, found);
  return found;
}

Resources resources_in(const fs::path& directory) {
  Resources found;
  const auto visit = [&](const store::Path& path, const store::Version& version) {
    EXPECT_TRUE(found.emplace(path.key(), describe(version)).second) << path.key();
    return Status{};
  };
  const Status read = journal::read_resources(directory, visit, {});
  return read ? found : Resources{{"error", read.error().message}};
}

History history_of(const journal::Journal& journal, store::Revision after) {
  for (History history;;) {
    const Result<store::Batch> batch = journal.read(after, 4096);
    if (!batch) return {batch.error().message};
    if (batch->empty()) return history;
    for (const store::CommitRef& commit : *batch) history.push_back(describe(*commit));
    after = batch->back()->revision;
  }
}

std::string bytes_of(const fs::path& file) {
  std::ostringstream bytes;
  bytes << std::ifstream(file, std::ios::binary).rdbuf();
  return bytes.str();
}

std::map<std::string, std::string> files_in(const fs::path& directory) {
  std::map<std::string, std::string> files;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(directory)) {
    files[entry.path()] = entry.is_regular_file() ? bytes_of(entry.path()) : "";
  }
  return files;
}

Status transfer(const fs::path& from, const fs::path& to, unsigned format) {
  const Result<SourceRef> sender = journal::send_directory(from, format);
  if (!sender) return sender.error();
  journal::DirectoryReceiver receiver(to);
  for (bool is_last = false; !is_last;) {
    Result<Source::Slice> slice = (*sender)->next();
    if (!slice) return slice.error();
    EXPECT_EQ(verdict(receiver.take(slice->bytes)), "ok");
    is_last = slice->last;
  }
  return receiver.finish();
}

std::string noise(std::size_t size, std::mt19937& random) {
  std::string text(size, '"');
  for (std::size_t at = 1; at + 1 < size; ++at) text[at] = static_cast<char>('a' + random() % 26);
  return text;
}

void Model::add(const store::Batch& batch) {
  for (const store::CommitRef& commit : batch) commits_.push_back(commit);
}

Resources Model::resources(store::Revision at) const {
  Resources resources;
  for (const store::CommitRef& commit : commits_) {
    if (commit->revision > at) break;
    for (const store::Change& change : commit->changes) {
      const std::string& key = change.path.key();
      if (change.action == store::Action::erase) {
        resources.erase(key);
        std::erase_if(resources, [&](const auto& any) { return any.first.starts_with(key + '/'); });
      } else {
        resources[key] = describe(*change.version);
      }
    }
  }
  return resources;
}

History Model::history(store::Revision after, store::Revision through) const {
  History history;
  for (const store::CommitRef& commit : commits_) {
    if (commit->revision > after && commit->revision <= through) {
      history.push_back(describe(*commit));
    }
  }
  return history;
}

store::Batch random_batch(TestStore& store, std::mt19937& random) {
  for (auto commits = 1 + random() % 5; commits > 0; --commits) {
    const store::Receipt receipt = store.write([&](store::Draft& draft) {
      const Status first = random_change(draft, random);
      return first && random() % 4 == 0 ? random_change(draft, random) : first;
    });
    EXPECT_EQ(verdict(receipt.status), "ok");
  }
  return store.pending();
}

Node::Node(const journal::DiskOptions& options, const Clock& clock)
    : store(clock), journal(must(journal::DiskJournal::open(options, store, clock))) {}

Status Node::commit() {
  const store::Batch batch = store.pending();
  if (batch.empty()) return {};
  Status appended = journal->append(batch);
  if (appended) {
    store.publish(batch.back()->revision);
    store.reclaim_all();
  } else {
    store.abort_all(appended.error());
  }
  return appended;
}

void Node::churn(int batches, std::mt19937& random, Model& model) {
  for (int i = 0; i < batches; ++i) {
    model.add(random_batch(store, random));
    ASSERT_EQ(verdict(commit()), "ok");
  }
}

void Node::commit(Model& model) {
  model.add(store.pending());
  ASSERT_EQ(verdict(commit()), "ok");
}

void Node::write_behind() const {
  ASSERT_EQ(verdict(journal->begin_group()), "ok");
  ASSERT_EQ(verdict(journal->commit_group()), "ok");
}

DiskTest::DiskTest() {
  log::configure(log::Level::off, log::Format::text);
  std::string name = fs::temp_directory_path() / "owldb-journal-XXXXXX";
  if (::mkdtemp(name.data()) == nullptr) throw std::runtime_error("No scratch directory");
  scratch = name;
  options.directory = scratch / "data";
  options.cache_bytes = 1 << 10;  // So that nearly every read of a text misses.
}

DiskTest::~DiskTest() {
  std::error_code ignored;
  fs::remove_all(scratch, ignored);
}

std::string DiskTest::try_open() {
  store::Store store(clock);
  return verdict(journal::DiskJournal::open(options, store, clock));
}

}  // namespace owl::testing
