#include "cli/check_command.hpp"

#include <cstdint>
#include <cstdio>
#include <future>
#include <optional>
#include <string>
#include <utility>

#include <fmt/core.h>

#include "cli/progress_line.hpp"
#include "cli/schema_file.hpp"
#include "cli/units.hpp"
#include "document/json/parse.hpp"
#include "document/json/print.hpp"
#include "storage/journal/disk/inspection.hpp"

namespace owl::cli {
namespace {

// Counts the documents that break a schema, and keeps the first few as examples.
class SchemaAudit {
 public:
  explicit SchemaAudit(schema::Schema schema) : schema_(std::move(schema)) {}

  void add(const store::Path& path, const store::Version& version) {
    const Result<json::Value> document = json::parse(version.text());
    const Status verdict = document ? schema_.validate(*document) : document.error();
    if (verdict || ++violations_ > max_examples) return;
    examples_ += fmt::format("  {}: {}\n", json::quoted(path.to_string()), verdict.error().message);
  }

  bool passed() const { return violations_ == 0; }

  std::string summary() const {
    return fmt::format("{} {} the schema", counted(violations_, "document"),
                       violations_ == 1 ? "breaks" : "break");
  }

  std::string report() const {
    const std::string rest = violations_ > max_examples
                                 ? fmt::format("  and {} more\n", violations_ - max_examples)
                                 : "";
    return fmt::format("{}{}\n{}{}", summary(), passed() ? "" : ":", examples_, rest);
  }

 private:
  static constexpr std::uint64_t max_examples = 10;

  schema::Schema schema_;
  std::uint64_t violations_ = 0;
  std::string examples_;
};

Result<journal::CheckReport> verify(const Options& options, std::optional<SchemaAudit>& audit) {
  ProgressLine progress("Checking");
  const auto visit = [&](const store::Path& path, const store::Version& version) {
    if (audit) audit->add(path, version);
  };
  // Validation recurses, and needs the large stack that every thread except the main one has.
  return std::async(std::launch::async,
                    [&] { return journal::check(options.data, progress.reporter(), visit); })
      .get();
}

}  // namespace

Status check_directory(const Options& options) {
  std::optional<SchemaAudit> audit;
  if (!options.schema.empty()) {
    Result<schema::Schema> schema = load_schema(options);
    if (schema) {
      audit.emplace(std::move(*schema));
    } else if (options.is_schema_on_command_line || options.strict_check) {
      return schema.error();
    } else {
      // A server's configuration may be used on a machine that lacks its schema, such as a backup
      // host.
      fmt::print(stderr, "owldb: No document is checked against the schema. {}\n",
                 schema.error().message);
    }
  }
  const Result<journal::CheckReport> report = verify(options, audit);
  if (!report) return report.error();
  fmt::print("{} is sound: {} and {}, up to revision {}\n", options.data.native(),
             counted(report->documents, "document"), counted(report->commits, "commit"),
             report->revision);
  if (!audit) return {};
  fmt::print("{}", audit->report());
  if (audit->passed() || !options.strict_check) return {};
  std::fflush(stdout);  // If both streams go to one pipe, the report must come before the error.
  return Error{Errc::invalid, audit->summary(), Reason::schema_violation};
}

}  // namespace owl::cli
