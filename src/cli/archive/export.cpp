#include "cli/archive/export.hpp"

#include <algorithm>
#include <cerrno>
#include <string>
#include <system_error>

#include "api/oada/rows.hpp"
#include "cli/archive/entry.hpp"
#include "document/json/print.hpp"
#include "storage/journal/disk/inspection.hpp"
#include "storage/store/document_json.hpp"

namespace owl::archive {
namespace {

constexpr std::size_t bytes_per_write = 64 << 10;

// An export has always left out indexes on one field, so they come only beside another kind.
bool has_indexes_to_export(const store::Version& collection) {
  return !std::ranges::all_of(store::indexes_of(collection), &store::IndexSpec::is_plain);
}

void append_record(std::string& out, const store::Path& path, const store::Version& version) {
  if (path.is_document()) {
    store::append_document(out, path.to_string(), version);
  } else {
    out += R"({"path":)";
    json::append_quoted(out, path.to_string());
    if (has_indexes_to_export(version)) out.append(R"(,"indexes":)").append(version.text());
    out += '}';
  }
  out += '\n';
}

// Empty for the rows of logins and accounts, which hold secrets.
std::string exported_path_of(const store::Path& row) {
  if (definitions::table().is_parent_of(row))
    return std::string(definition_prefix).append(row.name());
  const std::string_view table = row.depth() == 2 ? oada::table_name(row.parent()) : "";
  return table.empty() ? "" : std::string(oada_prefix).append(table).append("/").append(row.name());
}

void append_own_row(std::string& out, const store::Path& path, const store::Version& version) {
  const std::string exported = exported_path_of(path);
  if (exported.empty()) return;
  store::append_document(out, exported, version);
  out += '\n';
}

}  // namespace

Status export_directory(const std::filesystem::path& directory, std::FILE* out,
                        const Progress& progress) {
  std::string lines;
  const auto write_lines = [&]() -> Status {
    if (std::fwrite(lines.data(), 1, lines.size(), out) != lines.size() || std::fflush(out) != 0) {
      return Error{Errc::storage_refused,
                   "Cannot write the export: " + std::generic_category().message(errno)};
    }
    lines.clear();
    return {};
  };
  const auto visit = [&](const store::Path& path, const store::Version& version) {
    (path.is_reserved() ? append_own_row : append_record)(lines, path, version);
    return lines.size() < bytes_per_write ? Status{} : write_lines();
  };

  if (Status read = journal::read_resources(directory, visit, progress); !read) return read;
  return write_lines();
}

}  // namespace owl::archive
