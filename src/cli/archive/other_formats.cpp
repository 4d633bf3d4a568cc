#include "cli/archive/other_formats.hpp"

#include <algorithm>
#include <vector>

#include <fmt/core.h>

#include "base/text.hpp"

namespace owl::archive {
namespace {

using namespace std::string_view_literals;

struct Signature {
  std::size_t offset;
  std::string_view bytes;
  std::string_view format;
  std::string_view cure;
};

constexpr std::string_view convert_first = "convert it to JSON or JSON Lines first";

constexpr Signature signatures[] = {
    {0, "\x1F\x8B", "gzipped twice", "pipe it through zcat, and import -"},
    {0, "BZh", "compressed with bzip2", "pipe it through bzcat, and import -"},
    {0, "\xFD\x37zXZ", "compressed with xz", "pipe it through xzcat, and import -"},
    {0, "\x28\xB5\x2F\xFD", "compressed with zstd", "pipe it through zstdcat, and import -"},
    {0, "PK\x03\x04", "a zip archive or a spreadsheet", "unpack it, or convert it to JSON"},
    {257, "ustar\0"sv, "a tar archive", "unpack it first"},
    {257, "ustar  \0"sv, "a tar archive", "unpack it first"},
    {0, "SQLite format 3\0"sv, "an SQLite database", convert_first},
    {0, "PAR1\x15", "Parquet", convert_first},
    {5, "_id\0"sv, "BSON", "pipe it through bsondump, and import -"},
    {0, "\x6D\xE2\x99\x81", "an archive of mongodump", "use mongoexport instead"},
};

std::vector<std::string_view> first_lines(std::string_view text) {
  constexpr std::size_t enough = 20;
  std::vector<std::string_view> lines;
  while (!text.empty() && lines.size() < enough) {
    const std::size_t length = std::min(text.find_first_of("\r\n"), text.size());
    if (!trim_blanks(text.substr(0, length)).empty()) lines.push_back(text.substr(0, length));
    text.remove_prefix(std::min(length + 1, text.size()));
  }
  return lines;
}

// Whether a delimiter stands between cells, outside quotes and before any brace.
bool is_row(std::string_view line, char delimiter) {
  line = trim_blanks(line);
  bool in_quotes = false;
  for (const char c : line.substr(0, line.size() - 1)) {
    if (c == '"') in_quotes = !in_quotes;
    if (!in_quotes && (c == delimiter || c == '{')) return c == delimiter;
  }
  return false;
}

}  // namespace

std::optional<std::string> describe_binary_format(std::string_view bytes) {
  for (const auto& [offset, signature, format, cure] : signatures) {
    if (bytes.size() > offset && bytes.substr(offset).starts_with(signature))
      return fmt::format("it is {}; {}", format, cure);
  }
  return std::nullopt;
}

std::optional<std::string> describe_text_format(std::string_view text, std::string_view file_name) {
  const auto looks_like = [](std::string_view format) {
    return fmt::format("it looks like {}, which import does not read; {}", format, convert_first);
  };
  const std::vector<std::string_view> lines = first_lines(text);
  if (lines.empty()) return std::nullopt;
  const char first = trim_blanks(lines[0])[0];
  if (first == '{' || first == '[' || first == '/') return std::nullopt;
  if (first == '<') return looks_like("XML or HTML");

  // A third of the lines is enough, because a title may stand above the header, and a cell may take
  // several lines.
  const auto is_table = [&](char delimiter) {
    const auto has_cells = [&](std::string_view line) { return is_row(line, delimiter); };
    return 3 * std::ranges::count_if(lines, has_cells) >= std::ssize(lines);
  };
  const std::string name = to_lower(file_name);
  if (is_table('\t') || name.ends_with(".tsv")) return looks_like("TSV (CSV with tabs)");
  if (std::ranges::any_of(",;|"sv, is_table) || name.ends_with(".csv")) return looks_like("CSV");
  return std::nullopt;
}

}  // namespace owl::archive
