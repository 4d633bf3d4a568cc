#pragma once

#include <filesystem>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>

#include <rocksdb/env.h>

#include "base/result.hpp"
#include "storage/journal/record.hpp"

namespace owl::journal {

// A data directory: its layout, its format version and its lock.
// Thread safety: any thread may call the const methods.
class Directory {
 public:
  enum class Origin : std::uint8_t { server, backup, replacement };

  // A null file system stands for the real one.
  explicit Directory(const std::filesystem::path& path,
                     const std::shared_ptr<rocksdb::FileSystem>& file_system = nullptr);
  ~Directory();
  Directory(const Directory&) = delete;
  Directory& operator=(const Directory&) = delete;

  rocksdb::Env& env() const { return *env_; }
  std::filesystem::path log_path() const { return path_ / "log"; }
  std::filesystem::path resources_path() const { return path_ / "resources"; }
  std::filesystem::path watermark_path() const { return path_ / "SYNCED"; }
  // Where a copy of another node's directory is kept until it is whole.
  std::filesystem::path incoming_path() const { return path_ / "incoming"; }

  // Creates the directory if it is absent.
  Status make() const { return make_directory(path_); }
  // Creates the directory if need be, and keeps other writers out until this object is destroyed.
  Status lock();
  // Whether a writer holds the lock. Asking never gets in a writer's way.
  bool is_locked() const;

  bool is_empty() const;
  // Whether a server began to create it, and was stopped before it could take any write.
  bool is_half_created() const;
  // Fails, in words for the user, unless it is a finished directory of a format that we read.
  Result<unsigned> check_format() const;
  // Marks it as of the newest format, which earlier releases refuse. It needs no room on the disk.
  Status raise_format() const;

  // Between these two the caller makes the databases and the watermark. Until the second
  // returns, `check_format` refuses the directory.
  Status begin_creation(Origin origin, unsigned format = data_format) const;
  Status finish_creation() const;
  // Moves another directory's data here. If that is broken off, this one opens as empty.
  Status replace_with(const Directory& other) const;

  // Empty unless it belongs to a cluster.
  std::string cluster_note() const;
  Status set_cluster_note(std::string_view note) const;

  bool is_unopened_backup() const;
  Status mark_opened() const;

  // Syncs whatever an earlier process wrote here and did not.
  Status sync_everything() const;
  // Differs between two calls if a database gained or lost a file between them.
  std::string fingerprint() const;

  // Rewords a storage error for the user. After damage it reads the databases' files, so as to name
  // the one at fault.
  Error explain(const Error& error) const;
  // The message of a failure, for a running server's log. The files are searched for damage only
  // once, since a client can repeat a failure at will.
  std::string cause_for_log(const Error& error) const;
  // The first of its files that a message names, such as `log/000012.sst`. Empty if there is none.
  std::string file_named_in(std::string_view message) const;
  // "The data directory /x " and then `what`.
  Error refusal(std::string_view what, Errc code = Errc::invalid) const;

 private:
  bool has(std::string_view name) const;
  std::string findings_after(const Error& error) const;
  Status write_file(std::string_view name, std::string_view text) const;
  Status sync_entries(const std::filesystem::path& directory) const;
  Status make_directory(const std::filesystem::path& directory) const;

  std::filesystem::path path_;
  std::unique_ptr<rocksdb::Env> env_;
  int lock_ = -1;
  mutable std::once_flag diagnosed_;
  mutable std::string findings_;
};

}  // namespace owl::journal
