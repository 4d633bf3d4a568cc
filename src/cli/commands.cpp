#include "cli/commands.hpp"

#include <cstdio>
#include <future>
#include <string>
#include <utility>

#include <fmt/core.h>
#include <unistd.h>

#include "archive/export.hpp"
#include "archive/import.hpp"
#include "cli/progress_line.hpp"
#include "cli/schema_file.hpp"
#include "cli/user_commands.hpp"
#include "journal/disk/inspection.hpp"

namespace owl::cli {
namespace {

// The line with which a command ends.
using Summary = Result<std::string>;

std::string counted(std::uint64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

Status export_data(const Options& options) {
  ProgressLine progress("Exporting");
  // On one terminal, the two would garble each other.
  const bool prints_to_terminal = isatty(STDOUT_FILENO) != 0;
  return archive::export_directory(options.data, stdout,
                                   prints_to_terminal ? ignore_progress : progress.reporter());
}

Result<store::Path> parse_into(std::string_view text) {
  Result<store::Path> path = store::Path::parse(text);
  if (path && path->is_collection()) return path;
  return Error{Errc::invalid,
               fmt::format("--into takes a collection, such as /db/ or /db/doc/col/: {}",
                           path ? fmt::format("{} names a document", text) : path.error().message)};
}

Summary import_data(const Options& options) {
  archive::ImportOptions import{
      .directory = options.data, .file = options.import_file, .name_from = options.name_from};
  if (!options.import_into.empty()) {
    Result<store::Path> into = parse_into(options.import_into);
    if (!into) return into.error();
    import.into = std::move(*into);
  }
  Result<schema::Schema> schema = load_schema(options);
  if (!schema) return schema.error();
  const ops::Requirements requirements{std::move(*schema), options.max_body};

  ProgressLine progress("Importing");
  // Validation needs the large stack that every thread but the first is given.
  const Result<archive::Tally> made =
      std::async(std::launch::async, [&] {
        return archive::import_file(import, requirements, system_clock(), progress.reporter());
      }).get();
  if (!made) return made.error();
  const std::string rows =
      made->oada_rows == 0 ? "" : " and " + counted(made->oada_rows, "OADA row");
  return fmt::format("Imported {}{}, and made {} and {}", counted(made->documents, "document"),
                     rows, counted(made->databases, "database"),
                     counted(made->collections, "collection"));
}

Summary back_up(const Options& options) {
  ProgressLine progress("Copying");
  const Result<store::Revision> revision =
      journal::back_up(options.data, options.backup_to, progress.reporter());
  if (!revision) return revision.error();
  return fmt::format("Copied {} to {}, up to revision {}", options.data.native(),
                     options.backup_to.native(), *revision);
}

Summary check(const Options& options) {
  ProgressLine progress("Checking");
  const Result<journal::CheckReport> report = journal::check(options.data, progress.reporter());
  if (!report) return report.error();
  return fmt::format("{} is sound: {} and {}, up to revision {}", options.data.native(),
                     counted(report->documents, "document"), counted(report->commits, "commit"),
                     report->revision);
}

Status print(const Summary& summary) {
  if (!summary) return summary.error();
  std::puts(summary->c_str());
  return {};
}

}  // namespace

Status run_command(const Options& options) {
  switch (options.command) {
    case Command::export_data:
      return export_data(options);
    case Command::import_data:
      return print(import_data(options));
    case Command::backup:
      return print(back_up(options));
    case Command::check:
      return print(check(options));
    case Command::add_user:
      return print(add_user(options));
    case Command::remove_user:
      return print(remove_user(options));
    case Command::list_users:
      return list_users(options);
    case Command::serve:
      break;
  }
  return Error{Errc::invalid, "No subcommand was given"};
}

}  // namespace owl::cli
