#include "document/json/file.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <string>
#include <system_error>

#include <fmt/core.h>

#include "document/json/encoding.hpp"
#include "document/json/parse.hpp"
#include "document/json/print.hpp"

namespace owl::json {
namespace {

// Keeps an endless device, or a mistaken path to a huge file, from exhausting memory.
constexpr std::size_t max_file_mib = 256;

std::string name_of(const std::filesystem::path& path) {
  return excerpt(path.native(), 1024);
}

Error cannot_read(const std::filesystem::path& path, int cause) {
  return {cause == ENOENT ? Errc::not_found : Errc::invalid,
          fmt::format("Cannot read {}: {}", name_of(path), std::generic_category().message(cause))};
}

// Reads to the end without asking for the size, which a pipe does not have.
Result<std::string> read_bytes(const std::filesystem::path& path) {
  const auto close = [](std::FILE* file) { std::fclose(file); };
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rbe"));
  if (!file) return cannot_read(path, errno);

  std::string bytes;
  std::array<char, 16 * 1024> chunk{};
  while (std::feof(file.get()) == 0) {
    const std::size_t size = std::fread(chunk.data(), 1, chunk.size(), file.get());
    if (std::ferror(file.get()) != 0) return cannot_read(path, errno);
    bytes.append(chunk.data(), size);
    if (bytes.size() > max_file_mib << 20)
      return Error{Errc::too_large,
                   fmt::format("{} is larger than {} MiB", name_of(path), max_file_mib)};
  }
  return bytes;
}

// The parser ends a // comment only at a line feed, so a lone carriage return becomes one.
std::string with_line_feeds(std::string_view text) {
  std::string lines(text);
  for (std::size_t i = 0; i < text.size(); ++i)
    if (lines[i] == '\r' && lines[i + 1] != '\n') lines[i] = '\n';
  return lines;
}

struct ParsedFile {
  std::string text;
  Value value;
};

Result<ParsedFile> parse_file(const std::filesystem::path& path) {
  const auto about_file = [&](const Error& error) {
    return Error{error.code, fmt::format("{} is {}", name_of(path), error.message)};
  };
  const Result<std::string> bytes = read_bytes(path);
  if (!bytes) return bytes.error();
  const Result<DecodedText> decoded = decode(*bytes);
  if (!decoded) return about_file(decoded.error());
  std::string text = with_line_feeds(decoded->view());
  Result<Value> value = parse(text, Syntax::relaxed);
  if (!value) return about_file(value.error());
  return ParsedFile{std::move(text), std::move(*value)};
}

// The length of the token at the start of `text`, which is valid JSON: a string, a comment, or else
// one character.
std::size_t lexeme_size(std::string_view text) {
  if (text.starts_with("//")) return std::min(text.find('\n'), text.size());
  if (text.starts_with("/*")) return text.find("*/", 2) + 2;
  std::size_t size = 1;
  if (!text.starts_with('"')) return size;
  while (text[size] != '"') size += text[size] == '\\' ? 2 : 1;
  return size + 1;
}

// The line on which each entry of the outermost array or object starts. The parser keeps no
// positions.
std::vector<std::size_t> lines_of_entries(std::string_view text) {
  std::vector<std::size_t> lines;
  std::size_t line = 1;
  bool entry_is_next = false;
  for (int depth = 0; !text.empty();) {
    const std::string_view lexeme = text.substr(0, lexeme_size(text));
    if (lexeme.find_first_of("/ \t\r\n") != 0) {
      if (entry_is_next) lines.push_back(line);
      if (lexeme == "{" || lexeme == "[") ++depth;
      if (lexeme == "}" || lexeme == "]") --depth;
      entry_is_next = depth == 1 && lexeme.find_first_of("{[,") == 0;
    }
    line += std::ranges::count(lexeme, '\n');
    text.remove_prefix(lexeme.size());
  }
  return lines;
}

}  // namespace

Result<Value> read_file(const std::filesystem::path& path) {
  Result<ParsedFile> file = parse_file(path);
  if (!file) return file.error();
  return std::move(file->value);
}

Result<std::vector<FileMember>> read_members(const std::filesystem::path& path,
                                             std::string_view holding) {
  const Result<ParsedFile> file = parse_file(path);
  if (!file) return file.error();
  const auto* object = file->value.as<Object>();
  if (object == nullptr) {
    return Error{Errc::invalid,
                 fmt::format("{} must be a JSON object of {}", name_of(path), holding)};
  }
  const std::vector<std::size_t> lines = lines_of_entries(file->text);
  std::vector<FileMember> members;
  for (const auto& [key, value] : *object) members.push_back({key, value, lines[members.size()]});
  return members;
}

Result<std::vector<FileMember>> read_items(const std::filesystem::path& path,
                                           std::string_view holding) {
  const Result<ParsedFile> file = parse_file(path);
  if (!file) return file.error();
  const auto* array = file->value.as<Array>();
  if (array == nullptr)
    return invalid(fmt::format("{} must be a JSON array of {}", name_of(path), holding));
  const std::vector<std::size_t> lines = lines_of_entries(file->text);
  std::vector<FileMember> items;
  for (const Value& value : *array) items.push_back({"", value, lines[items.size()]});
  return items;
}

}  // namespace owl::json
