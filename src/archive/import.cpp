#include "archive/import.hpp"

#include <algorithm>
#include <memory>
#include <system_error>
#include <utility>
#include <vector>

#include <fmt/core.h>

#include "archive/entry.hpp"
#include "archive/loader.hpp"
#include "archive/record_reader.hpp"
#include "archive/text_input.hpp"
#include "journal/disk/disk_journal.hpp"
#include "ops/fresh_name.hpp"

namespace owl::archive {
namespace {

namespace fs = std::filesystem;

// A path and its metadata are as long as requests let them be, however small documents must be.
// Above this, the limit leaves room for a binary resource in base64.
constexpr std::size_t min_value_limit = 1 << 20;

// Notes, before a journal is opened, whether its directory holds nothing yet.
class Vacancy {
 public:
  explicit Vacancy(const fs::path& directory) {
    std::error_code ignored;
    const auto is_absent = [&](const fs::path& path) {
      return fs::symlink_status(path, ignored).type() == fs::file_type::not_found;
    };
    for (fs::path path = directory; !path.empty() && is_absent(path); path = path.parent_path()) {
      absent_.push_back(path);
    }
    // Resolved, since a path such as `absent/../data` may come to name a directory that is in use.
    const fs::path resolved = fs::weakly_canonical(directory, ignored);
    if (is_absent(resolved) || fs::is_empty(resolved, ignored)) vacant_ = resolved;
  }

  // Takes away what the journal has made there since.
  void restore() const {
    if (vacant_.empty()) return;
    std::error_code ignored;
    for (const fs::directory_entry& made : fs::directory_iterator(vacant_, ignored)) {
      fs::remove_all(made.path(), ignored);
    }
    for (const fs::path& path : absent_) fs::remove(path, ignored);
  }

 private:
  fs::path vacant_;               // Empty if the directory held anything.
  std::vector<fs::path> absent_;  // The directory and those above it, innermost first.
};

// Turns the records of one file into entries, and hands them to a loader.
class Importer {
 public:
  Importer(const ImportOptions& options, const ops::Requirements& requirements, const Clock& clock,
           TextInput& input)
      : options_(options),
        requirements_(requirements),
        clock_(clock),
        input_(input),
        records_(input,
                 options.into ? RecordReader::Records::documents : RecordReader::Records::wrappers,
                 std::max(requirements.max_document_bytes * 3 / 2, min_value_limit)) {}

  Status load(Loader& loader, const Progress& progress) {
    if (options_.into) {
      if (Status added = loader.add({.path = *options_.into}, "--into"); !added) return added;
    }
    for (;;) {
      Result<std::optional<Entry>> entry = next_entry();
      std::string origin = fmt::format("{}, line {}", input_.name(), records_.line());
      if (!entry || !*entry) {
        // An entry that still waits may hold an earlier mistake.
        if (Status flushed = loader.flush(); !flushed || entry) return flushed;
        return Error{entry.error().code, origin + ": " + entry.error().message};
      }
      if (Status added = loader.add(std::move(**entry), std::move(origin)); !added) return added;
      progress(input_.bytes_read(), input_.size());
    }
  }

 private:
  Result<std::optional<Entry>> next_entry() {
    const Result<std::optional<json::Value>> record = records_.next();
    if (!record) return record.error();
    if (!*record) return std::optional<Entry>();
    Result<Entry> entry =
        options_.into ? read_plain(**record) : read_exported(**record, requirements_);
    if (!entry) return entry.error();
    return std::optional(std::move(*entry));
  }

  Result<Entry> read_plain(const json::Value& document) const {
    Result<std::string> text = requirements_.admit(document);
    if (!text) return text.error();
    const Result<std::string> name = options_.name_from.empty()
                                         ? ops::fresh_name(clock_)
                                         : name_from_field(document, options_.name_from);
    if (!name) return name.error();
    return Entry{.path = options_.into->child(*name), .text = std::move(*text)};
  }

  const ImportOptions& options_;
  const ops::Requirements& requirements_;
  const Clock& clock_;
  const TextInput& input_;
  RecordReader records_;
};

}  // namespace

Result<Tally> import_file(const ImportOptions& options, const ops::Requirements& requirements,
                          const Clock& clock, const Progress& progress) {
  Result<TextInput> input = TextInput::open(options.file);
  if (!input) return input.error();

  const Vacancy vacancy(options.directory);
  store::Store store(clock);
  Result<std::unique_ptr<journal::DiskJournal>> opened =
      journal::DiskJournal::open({.directory = options.directory}, store, clock);
  if (!opened) return opened.error();
  std::unique_ptr<journal::DiskJournal> journal = std::move(*opened);

  store.start_from_clock_if_new();
  Loader loader(store, *journal);
  Status status = journal->begin_group();
  if (status) status = Importer(options, requirements, clock, *input).load(loader, progress);
  if (status) status = journal->commit_group();
  if (status) return loader.tally();

  journal.reset();
  vacancy.restore();
  return status.error();
}

}  // namespace owl::archive
