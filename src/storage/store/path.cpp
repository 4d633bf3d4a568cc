#include "storage/store/path.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "base/text.hpp"
#include "document/json/encoding.hpp"

namespace owl::store {
namespace {

constexpr char reserved_mark = '\xFF';
constexpr char resident_mark = '+';

}  // namespace

Result<Path> Path::parse(std::string_view text) {
  if (!json::is_utf8(text)) return Error{Errc::invalid, "The path is not valid UTF-8"};
  if (!text.starts_with('/')) {
    return Error{Errc::invalid, fmt::format("The path {} must start with a slash", text)};
  }
  if (text == "/" || text.find("//") != std::string_view::npos) {
    return Error{Errc::invalid, fmt::format("The path {} has an empty name", text)};
  }

  const bool ends_with_slash = text.ends_with('/');
  Path path = from_key(std::string(text.substr(1, text.size() - (ends_with_slash ? 2 : 1))));
  if (path.is_document() && ends_with_slash) {
    return Error{
        Errc::invalid,
        fmt::format("The path {} names a document, so it must not end with a slash", text)};
  }
  if (path.is_collection() && !path.is_database() && !ends_with_slash) {
    return Error{Errc::invalid,
                 fmt::format("The path {} names a collection, so it must end with a slash", text)};
  }
  return path;
}

Path Path::from_key(std::string key) {
  const std::size_t depth = key.empty() ? 0 : 1 + std::ranges::count(key, '/');
  return {std::move(key), depth};
}

Path Path::reserved(std::string_view name) {
  return {reserved_mark + std::string(name), 1};
}

Path Path::resident(std::string_view name) {
  return reserved(resident_mark + std::string(name));
}

std::string_view Path::parent_key(std::string_view key) {
  const std::size_t slash = key.rfind('/');
  return key.substr(0, slash == std::string_view::npos ? 0 : slash);
}

bool Path::is_reserved() const {
  return key_.starts_with(reserved_mark);
}

bool Path::is_resident() const {
  return is_reserved() && key_[1] == resident_mark;
}

std::string_view Path::database() const {
  return std::string_view(key_).substr(0, key_.find('/'));
}

std::string_view Path::name() const {
  return std::string_view(key_).substr(key_.rfind('/') + 1);
}

std::string_view Path::name_at(std::size_t depth) const {
  std::string_view rest = key_;
  while (--depth > 0) take_until(rest, '/');
  return take_until(rest, '/');
}

Path Path::parent() const {
  if (depth_ <= 1) return {};
  return {std::string(parent_key(key_)), depth_ - 1};
}

Path Path::child(std::string_view name) const {
  std::string key;
  key.reserve(key_.size() + 1 + name.size());
  if (!is_root()) key.append(key_).push_back('/');
  key.append(name);
  return {std::move(key), depth_ + 1 + std::ranges::count(name, '/')};
}

bool Path::contains(const Path& other) const {
  if (is_root()) return true;
  return other.key_.starts_with(key_) &&
         (other.key_.size() == key_.size() || other.key_[key_.size()] == '/');
}

std::string Path::to_string() const {
  return '/' + key_ + (is_collection() ? "/" : "");
}

std::string Path::within_database() const {
  if (depth_ <= 1) return "/";
  return key_.substr(key_.find('/')) + (is_collection() ? "/" : "");
}

std::string Path::describe() const {
  if (is_database()) return "Database " + key_;
  return (is_document() ? "Document " : "Collection ") + to_string();
}

Error missing(const Path& path) {
  return {Errc::not_found, path.describe() + " does not exist"};
}

}  // namespace owl::store
