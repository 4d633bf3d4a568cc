#include "cli/archive/import.hpp"

#include <memory>
#include <system_error>
#include <utility>
#include <vector>

#include "cli/archive/importer.hpp"
#include "cli/archive/loader.hpp"
#include "cli/archive/text_input.hpp"
#include "storage/journal/disk/disk_journal.hpp"

namespace owl::archive {
namespace {

namespace fs = std::filesystem;

// Records whether a directory is absent or empty before a journal is opened in it, so that a failed
// import can leave it that way.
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
    // The path is resolved first: `absent/../data` names nothing now, but may name a directory in
    // use once `absent` has been created.
    const fs::path resolved = fs::weakly_canonical(directory, ignored);
    if (is_absent(resolved) || fs::is_empty(resolved, ignored)) vacant_ = resolved;
  }

  // If the directory was absent or empty, removes what the journal has created since.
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

}  // namespace

Result<Tally> import_file(const ImportOptions& options, const ops::Requirements& requirements,
                          const Clock& clock, const Progress& progress) {
  Result<TextInput> input = TextInput::open(options.file);
  if (!input) return input.error();

  const Vacancy vacancy(options.directory);
  store::Store store(clock);
  // An import reads a stored text only to check a unique index, so a cache would gain nothing.
  Result<std::unique_ptr<journal::DiskJournal>> opened =
      journal::DiskJournal::open({.directory = options.directory,
                                  .cache_bytes = 0,
                                  .scrubs = false,
                                  .read_declared_indexes = queries::read_declared_indexes},
                                 store, clock);
  if (!opened) return opened.error();
  std::unique_ptr<journal::DiskJournal> journal = std::move(*opened);

  store.start_from_clock_if_new();
  Loader loader(store, *journal, options.assert_format);
  Status status = journal->begin_group();
  Result<Tally> tally = status
                            ? import_records(*input, options, requirements, clock, loader, progress)
                            : status.error();
  status = tally ? journal->commit_group() : tally.error();
  if (status) return tally;

  journal.reset();
  vacancy.restore();
  return status.error();
}

}  // namespace owl::archive
