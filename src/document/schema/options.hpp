#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace owl::schema {

// The versions of JSON Schema, oldest first.
enum class Draft : std::uint8_t { v4, v6, v7, v2019_09, v2020_12 };

struct Options {
  // A reference to an address under `url` is read from the same place under `path`.
  struct Directory {
    std::string url;
    std::filesystem::path path;
  };

  std::vector<Directory> directories;
  // Whether `format` is checked. Unset, it is if `$schema` is absent or older than 2019-09.
  std::optional<bool> assert_format;
  // The draft of a schema without `$schema`.
  Draft default_draft = Draft::v2020_12;
  // False for a schema that a client sent, which must not reach the server's files.
  bool reads_files = true;
};

}  // namespace owl::schema
