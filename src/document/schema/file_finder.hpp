#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "document/schema/options.hpp"

namespace owl::schema {

// Finds the file that a reference means: by its name, or else by the `$id` that it declares.
class FileFinder {
 public:
  using Directories = decltype(Options::directories);

  explicit FileFinder(Directories directories) : directories_(std::move(directories)) {}

  // `reference` is written in the file `referrer`, and resolves to `address`. The result is empty
  // if there is nowhere to look, and has several files if they fit equally well. If no file fits,
  // the result is the missing file that the reference names, so that the caller reports why it
  // cannot be read.
  std::vector<std::filesystem::path> find(const std::string& address, std::string_view reference,
                                          const std::optional<std::filesystem::path>& referrer);

 private:
  // The addresses that a directory's JSON files declare, by file.
  using Ids = std::map<std::filesystem::path, std::string>;

  std::optional<std::filesystem::path> named_file(
      const std::string& address, std::string_view reference,
      const std::optional<std::filesystem::path>& referrer) const;
  const Ids& ids_beside(const std::filesystem::path& file);

  Directories directories_;
  std::map<std::filesystem::path, Ids> ids_by_directory_;
};

}  // namespace owl::schema
