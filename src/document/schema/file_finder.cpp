#include "document/schema/file_finder.hpp"

#include <system_error>

#include "document/json/file.hpp"
#include "document/schema/uri.hpp"

namespace owl::schema {
namespace {

namespace fs = std::filesystem;

// A larger file beside a schema is taken for data, and is not searched for an id.
constexpr std::uintmax_t max_searched_bytes = 16 << 20;

// Empty if the file is not a schema with an id.
std::string declared_address(const fs::directory_entry& file) {
  std::error_code error;
  if (file.path().extension() != ".json" || !file.is_regular_file(error) ||
      file.file_size(error) > max_searched_bytes)
    return {};
  const Result<json::Value> root = json::read_file(file.path());
  const auto* keywords = root ? root->as<json::Object>() : nullptr;
  if (keywords == nullptr) return {};
  const auto* id = keywords->find_as<std::string>(keywords->contains("$id") ? "$id" : "id");
  if (id == nullptr) return {};
  return resolve_address(file_address(fs::absolute(file.path(), error).lexically_normal()), *id);
}

std::string last_segment(std::string_view address) {
  const std::string_view path = split_uri(address).path;
  return percent_decode(path.substr(path.rfind('/') + 1));
}

bool is_file(const fs::path& path) {
  std::error_code error;
  return fs::exists(path, error) && !fs::is_directory(path, error);
}

}  // namespace

std::vector<fs::path> FileFinder::find(const std::string& address, std::string_view reference,
                                       const std::optional<fs::path>& referrer) {
  const std::optional<fs::path> named = named_file(address, reference, referrer);
  if (named && is_file(*named)) return {*named};

  // If the referrer has no id, a reference such as /schemas/base resolves to a file: address, so
  // only its path can be compared with an id.
  const UriParts wanted = split_uri(address);
  const auto fits = [&](const std::string& id) {
    return id == address || (wanted.scheme == "file" && split_uri(id).path == wanted.path);
  };
  std::vector<fs::path> files;
  for (const std::optional<fs::path>& neighbour : {named, referrer}) {
    if (!neighbour) continue;
    for (const auto& [file, id] : ids_beside(*neighbour))
      if (fits(id)) files.push_back(file);
    if (!files.empty()) return files;
  }
  if (!named) return {};

  // Last, compare only the final segment of each id, since the referrer may have no web address, or
  // one under another base URL.
  const fs::path with_extension = fs::path(*named) += ".json";
  for (const auto& [file, id] : ids_beside(*named)) {
    if (last_segment(id) != named->filename()) continue;
    if (file.filename() == with_extension.filename()) return {file};
    files.push_back(file);
  }
  if (!files.empty()) return files;
  // A file that cannot be parsed has no id to match. If its name fits, it is returned so that its
  // syntax error is reported.
  return {is_file(with_extension) && !json::read_file(with_extension) ? with_extension : *named};
}

std::optional<fs::path> FileFinder::named_file(const std::string& address,
                                               std::string_view reference,
                                               const std::optional<fs::path>& referrer) const {
  std::optional<fs::path> file;
  std::size_t longest = 0;
  for (const auto& [url, directory] : directories_) {
    if (url.size() <= longest || !address.starts_with(url)) continue;
    const std::string_view rest = std::string_view(address).substr(url.size());
    if (!rest.starts_with('/') && !url.ends_with('/') && !url.ends_with(':')) continue;
    file = directory / fs::path(percent_decode(rest)).relative_path();
    longest = url.size();
  }
  if (file) return file;

  if (const UriParts parts = split_uri(address); parts.scheme == "file")
    return percent_decode(parts.path);
  // Even if the referrer's `$id` is a web address, a relative reference can mean a file in the same
  // directory.
  const UriParts written = split_uri(reference);
  if (!referrer || written.scheme || written.authority) return std::nullopt;
  return referrer->parent_path() / fs::path(percent_decode(written.path)).relative_path();
}

const FileFinder::Ids& FileFinder::ids_beside(const fs::path& file) {
  const fs::path directory = file.has_parent_path() ? file.parent_path() : ".";
  const auto [known, is_new] = ids_by_directory_.try_emplace(directory);
  if (!is_new) return known->second;
  std::error_code error;
  for (fs::directory_iterator entry(directory, error); entry != end(entry); entry.increment(error))
    if (std::string address = declared_address(*entry); !address.empty())
      known->second.emplace(entry->path(), std::move(address));
  return known->second;
}

}  // namespace owl::schema
