#pragma once

#include <compare>
#include <cstddef>
#include <string>
#include <string_view>

#include "base/result.hpp"

namespace owl::store {

// The address of a resource: a database's name, then names of documents and collections in turn.
// A database is a collection too. The path of no names is the root, which holds the databases.
class Path {
 public:
  Path() = default;

  // Reads decoded names, as in `/db/doc` or `/db/doc/col/`. A database may lack its last slash.
  static Result<Path> parse(std::string_view text);
  // The inverse of `key`, for keys that we stored ourselves.
  static Path from_key(std::string key);
  // A database for the server's own records. Its name is not UTF-8, so `parse` never gives it.
  static Path reserved(std::string_view name);
  // A reserved database whose rows always stay in memory, so that an event loop can read them.
  static Path resident(std::string_view name);

  // The key of `parent()`, without a copy.
  static std::string_view parent_key(std::string_view key);

  bool is_root() const { return depth_ == 0; }
  bool is_database() const { return depth_ == 1; }
  bool is_collection() const { return depth_ % 2 == 1; }
  bool is_document() const { return depth_ > 0 && depth_ % 2 == 0; }
  bool is_reserved() const;
  bool is_resident() const;
  std::size_t depth() const { return depth_; }

  std::string_view database() const;
  std::string_view name() const;
  // The name at a depth from 1, which is the database's, to `depth()`.
  std::string_view name_at(std::size_t depth) const;
  Path database_path() const { return Path().child(database()); }
  Path parent() const;
  // `name` may also be a relative path, such as `doc/col/name`.
  Path child(std::string_view name) const;
  // What `child` needs to give `below`, which lies below this path. It points into `below`.
  std::string_view name_of(const Path& below) const {
    return std::string_view(below.key_).substr(is_root() ? 0 : key_.size() + 1);
  }
  // Whether `other` is this path, or lies anywhere below it.
  bool contains(const Path& other) const;
  bool is_parent_of(const Path& other) const {
    return other.depth_ == depth_ + 1 && contains(other);
  }

  // The names joined by slashes: `db/doc/col`.
  const std::string& key() const { return key_; }
  // As users write it: `/db/doc/col/`.
  std::string to_string() const;
  // As replies and events give it, without the database: `/doc/col/`.
  std::string within_database() const;
  // For messages: `Collection /db/doc/col/`.
  std::string describe() const;

  friend auto operator<=>(const Path&, const Path&) = default;

 private:
  Path(std::string key, std::size_t depth) : key_(std::move(key)), depth_(depth) {}

  std::string key_;
  std::size_t depth_ = 0;
};

// The error for a resource that does not exist.
Error missing(const Path& path);

}  // namespace owl::store
