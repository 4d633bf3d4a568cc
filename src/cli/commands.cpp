#include "cli/commands.hpp"

#include <cstdio>
#include <future>
#include <string>
#include <utility>

#include <fmt/core.h>
#include <unistd.h>

#include "cli/archive/export.hpp"
#include "cli/archive/import.hpp"
#include "cli/check_command.hpp"
#include "cli/progress_line.hpp"
#include "cli/schema_file.hpp"
#include "cli/units.hpp"
#include "cli/user_commands.hpp"
#include "storage/journal/disk/inspection.hpp"

namespace owl::cli {
namespace {

// The line with which a command ends.
using Summary = Result<std::string>;

Status export_data(const Options& options) {
  ProgressLine progress("Exporting");
  // Output and a progress line on one terminal would garble each other.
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

Result<archive::ImportOptions> import_options(const Options& options) {
  archive::ImportOptions import{.directory = options.data,
                                .file = options.import_file,
                                .name_from = options.name_from,
                                .document_from = options.document_from};
  if (!options.import_into.empty()) {
    Result<store::Path> into = parse_into(options.import_into);
    if (!into) return into.error();
    import.into = std::move(*into);
  }
  import.assert_format = options.schema_options.assert_format;
  if (options.import_records) {
    Result<json::Pointer> records = json::Pointer::parse(*options.import_records);
    if (!records) {
      return invalid("--records takes a JSON Pointer, such as /posts, or '' for the whole file: " +
                     records.error().message);
    }
    import.records = std::move(*records);
  }
  return import;
}

Summary import_data(const Options& options) {
  const Result<archive::ImportOptions> import = import_options(options);
  if (!import) return import.error();
  Result<schema::Schema> schema = load_schema(options);
  if (!schema) return schema.error();
  const ops::Requirements requirements{std::move(*schema), options.max_body};

  // Validation recurses, and needs the large stack that every thread except the main one has.
  const Result<archive::Tally> made =
      std::async(std::launch::async, [&] {
        ProgressLine progress("Importing");
        return archive::import_file(*import, requirements, system_clock(), progress.reporter());
      }).get();
  if (!made) return made.error();
  if (!made->hint.empty()) fmt::print(stderr, "owldb: hint: {}\n", made->hint);
  std::string rows;
  if (made->definitions > 0) rows += " and " + counted(made->definitions, "definition");
  if (made->oada_rows > 0) rows += " and " + counted(made->oada_rows, "OADA row");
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
      return check_directory(options);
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
