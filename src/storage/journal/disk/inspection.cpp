#include "storage/journal/disk/inspection.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "storage/journal/disk/change_finder.hpp"
#include "storage/journal/disk/contents.hpp"
#include "storage/journal/disk/text_cursor.hpp"
#include "storage/journal/disk/watermark.hpp"

namespace owl::journal {
namespace {

// Counts bytes toward an estimate, and reports them now and then.
class Meter {
 public:
  Meter(const Progress& progress, std::uint64_t total) : progress_(progress), total_(total) {}

  void add(std::size_t bytes) {
    done_ += bytes;
    if (!progress_ || done_ < next_report_) return;
    next_report_ = done_ + (256 << 10);
    progress_(done_, std::max(done_, total_));
  }

 private:
  const Progress& progress_;
  std::uint64_t total_;
  std::uint64_t done_ = 0;
  std::uint64_t next_report_ = 0;
};

Result<Contents> open_contents(const Directory& directory) {
  if (const Result<unsigned> readable = directory.check_format(); !readable)
    return readable.error();
  Result<Contents> contents = Contents::open_beside_server(directory);
  if (!contents) return directory.explain(contents.error());
  return contents;
}

std::uint64_t estimated_bytes(const Contents& contents) {
  return contents.resources.database().estimated_bytes() +
         contents.log.database().estimated_bytes();
}

// Returns false to stop.
using VisitVersion = std::function<bool(store::Path path, const store::VersionRef& version)>;

// Only the log's tail is held in memory. Write-behind keeps that short, but a large import or a
// failing disk can leave a long one, whose further texts are read again when their turn comes.
Status scan_resources(const Contents& contents, Meter& meter, const VisitVersion& visit) {
  constexpr std::size_t most_text_held = 32 << 20;
  Overlay tail(most_text_held);
  Status read = contents.log.scan_commits(contents.tail(), [&](const store::CommitRef& commit) {
    tail.apply(*commit);
    return true;
  });
  if (!read) return read;
  TextCursor texts(contents.resources.database());
  ChangeFinder changes(contents.log);
  const Status scanned =
      contents.resources.scan(tail, [&](store::Path path, const store::HeaderRef& header) {
        const bool is_in_log =
            header->as_stub() != nullptr && header->revision() > contents.checkpoint.revision;
        const Result<store::VersionRef> version =
            is_in_log ? changes.read(header->revision(), path.key()) : texts.require(path, *header);
        if (!version) read = version.error();
        meter.add(path.key().size() + header->text_size());
        return version && visit(std::move(path), *version);
      });
  return scanned ? read : scanned;
}

Status copy_history(const Contents& contents, const Directory& to, Meter& meter) {
  const Result<ChangeLog> log = ChangeLog::open(to, Access::create);
  if (!log) return log.error();
  const Result<Span> needed = contents.needed_log();
  if (!needed) return needed.error();
  Status put;
  Status scanned = contents.log.scan_records(*needed, [&](const LogRecord& record) {
    meter.add(record.commits.size());
    put = log->put(record, ChangeLog::Sync::no);
    return put.has_value();
  });
  if (!scanned) return scanned;
  return put ? log->database().flush() : put;
}

Status copy_resources(const Contents& contents, const Directory& to, Meter& meter) {
  Result<ResourceTable> resources = ResourceTable::open(to, Access::create);
  if (!resources) return resources.error();
  return contents.resources.copy_to(*resources, [&](std::size_t bytes) { meter.add(bytes); });
}

Result<std::uint64_t> count_commits(const Contents& contents, Meter& meter) {
  std::uint64_t commits = 0;
  const Status scanned =
      contents.log.scan_commits(contents.history(), [&](const store::CommitRef& commit) {
        ++commits;
        for (const store::Change& change : commit->changes) {
          meter.add(change.path.key().size() + change.version->text().size());
        }
        return true;
      });
  if (!scanned) return scanned.error();
  return commits;
}

// It also makes sure that each resource has a parent, and comes from no later than the log's end.
Result<std::uint64_t> count_documents(const Contents& contents, Meter& meter,
                                      const VisitDocument& visit) {
  std::uint64_t documents = 0;
  Status fitted;
  store::Path previous;
  const Status scanned =
      scan_resources(contents, meter, [&](store::Path path, const store::VersionRef& version) {
        // Depth first, a parent is the resource before, or one of its ancestors.
        if (!path.parent().contains(previous) || version->revision() > contents.end) {
          fitted = damage(fmt::format("the record of {} does not fit the rest", path.to_string()));
        }
        if (path.is_document() && !path.is_reserved()) {
          ++documents;
          if (visit) visit(path, *version);
        }
        previous = std::move(path);
        return fitted.has_value();
      });
  if (!scanned) return scanned.error();
  if (!fitted) return fitted.error();
  return documents;
}

}  // namespace

Status read_resources(const std::filesystem::path& directory, const VisitResource& visit,
                      const Progress& progress) {
  const Directory source(directory);
  const Result<Contents> contents = open_contents(source);
  if (!contents) return contents.error();

  Meter meter(progress, contents->resources.database().estimated_bytes());
  Status visited;
  const Status scanned = scan_resources(
      *contents, meter, [&](const store::Path& path, const store::VersionRef& version) {
        visited = visit(path, *version);
        return visited.has_value();
      });
  if (!scanned) return source.explain(scanned.error());
  return visited;
}

Result<store::Revision> back_up(const std::filesystem::path& directory,
                                const std::filesystem::path& to, const Progress& progress) {
  const Directory source(directory);
  const Result<Contents> contents = open_contents(source);
  if (!contents) return contents.error();
  // Read last, since a server may have raised it before the contents were opened.
  const Result<unsigned> format = source.check_format();
  if (!format) return format.error();
  Directory copy(to);
  if (const Status locked = copy.lock(); !locked) return locked.error();
  if (!copy.is_empty()) return copy.refusal("is not empty, so a backup cannot go there");

  Meter meter(progress, estimated_bytes(*contents));
  Status status = copy.begin_creation(Directory::Origin::backup, *format);
  if (status) status = copy_history(*contents, copy, meter);
  if (status) status = copy_resources(*contents, copy, meter);
  if (status) status = Watermark::create(copy, contents->end);
  if (status) status = copy.finish_creation();
  if (status) return contents->end;
  // Any damage is in the source directory, since the copy was only just written.
  return (status.error().code == Errc::invalid ? source : copy).explain(status.error());
}

Result<CheckReport> check(const std::filesystem::path& directory, const Progress& progress,
                          const VisitDocument& visit) {
  const Directory source(directory);
  const Result<Contents> contents = open_contents(source);
  if (!contents) return contents.error();

  Meter meter(progress, estimated_bytes(*contents));
  const Result<std::uint64_t> commits = count_commits(*contents, meter);
  if (!commits) return source.explain(commits.error());
  const Result<std::uint64_t> documents = count_documents(*contents, meter, visit);
  if (!documents) return source.explain(documents.error());
  if (const Status indexed = verify_history_index(contents->resources.database()); !indexed) {
    return source.explain(indexed.error());
  }
  if (const Status read = contents->read_every_row(); !read) return source.explain(read.error());
  return CheckReport{.documents = *documents, .commits = *commits, .revision = contents->end};
}

}  // namespace owl::journal
