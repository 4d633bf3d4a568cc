#include "json/file.hpp"

#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <string>
#include <system_error>

#include <fmt/core.h>

#include "json/encoding.hpp"
#include "json/parse.hpp"
#include "json/print.hpp"

namespace owl::json {
namespace {

// Stops an endless device, or a mistaken path to something huge, short of exhausting memory.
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

}  // namespace

Result<Value> read_file(const std::filesystem::path& path) {
  const auto about_file = [&](const Error& error) {
    return Error{error.code, fmt::format("{} is {}", name_of(path), error.message)};
  };
  const Result<std::string> bytes = read_bytes(path);
  if (!bytes) return bytes.error();
  const Result<DecodedText> text = decode(*bytes);
  if (!text) return about_file(text.error());
  Result<Value> value = parse(with_line_feeds(text->view()), Syntax::relaxed);
  if (!value) return about_file(value.error());
  return value;
}

}  // namespace owl::json
