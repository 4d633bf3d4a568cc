#include "storage/journal/disk/directory.hpp"

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <system_error>

#include <fcntl.h>
#include <fmt/core.h>
#include <rocksdb/file_system.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "storage/journal/disk/database.hpp"
#include "storage/journal/disk/diagnosis.hpp"

namespace owl::journal {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view format_prefix = "OwlDB data format ";

constexpr std::string_view format_file = "FORMAT";
// Renaming this to the format file is the last step of creation.
constexpr std::string_view creation_file = "OWLDB-CREATING";
constexpr std::string_view backup_file = "OWLDB-BACKUP";
constexpr std::string_view cluster_file = "CLUSTER";
constexpr std::string_view next_cluster_file = "CLUSTER.new";

std::string format_line(unsigned format) {
  return fmt::format("{}{}\n", format_prefix, format);
}

Error last_system_error(std::string_view doing) {
  const int number = errno;
  return {number == ENOSPC ? Errc::storage_refused : Errc::unavailable,
          fmt::format("{}: {}", doing, std::generic_category().message(number))};
}

fs::path absolute_name(const fs::path& path) {
  std::error_code ignored;
  const fs::path absolute = fs::absolute(path, ignored);
  return absolute.has_filename() ? absolute : absolute.parent_path();
}

int open_directory(const fs::path& path) {
  return ::open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

}  // namespace

Directory::Directory(const fs::path& path, const std::shared_ptr<rocksdb::FileSystem>& file_system)
    : path_(absolute_name(path)),
      env_(rocksdb::NewCompositeEnv(file_system ? file_system : rocksdb::FileSystem::Default())) {}

Directory::~Directory() {
  if (lock_ >= 0) ::close(lock_);
}

// Both locks are on the directory itself, so that they need no file. Only `flock` can be exclusive
// there, and only the `fcntl` lock can be tested for without being taken.
Status Directory::lock() {
  if (const Status made = make(); !made) return explain(made.error());
  lock_ = open_directory(path_);
  if (lock_ < 0) return explain(last_system_error("opening it"));
  if (::flock(lock_, LOCK_EX | LOCK_NB) != 0) {
    if (errno == EWOULDBLOCK) return refusal("is in use by another process", Errc::unavailable);
    return explain(last_system_error("locking it"));
  }
  struct flock sign = {.l_type = F_RDLCK};
  if (::fcntl(lock_, F_OFD_SETLK, &sign) != 0) return explain(last_system_error("locking it"));
  return {};
}

bool Directory::is_locked() const {
  const int descriptor = open_directory(path_);
  if (descriptor < 0) return false;
  struct flock sign = {.l_type = F_WRLCK};
  const bool locked = ::fcntl(descriptor, F_OFD_GETLK, &sign) == 0 && sign.l_type != F_UNLCK;
  ::close(descriptor);
  return locked;
}

bool Directory::is_empty() const {
  // The root of a new file system is not quite empty.
  return std::ranges::all_of(
      entries_of(path_), [](const fs::path& entry) { return entry.filename() == "lost+found"; });
}

bool Directory::is_half_created() const {
  return has(creation_file) && !has(format_file) && !has(backup_file);
}

Result<unsigned> Directory::check_format() const {
  if (!has(".")) return refusal("does not exist", Errc::not_found);
  if (!has(format_file)) {
    if (has(backup_file)) return refusal("is a backup that was not finished");
    if (is_empty() || is_half_created()) return refusal("holds no data");
    return refusal("is not an OwlDB data directory: it is not empty, and has no FORMAT file");
  }

  std::string text;
  const Status read = checked(rocksdb::ReadFileToString(env_.get(), path_ / format_file, &text));
  if (!read) return explain(read.error());
  unsigned version = 0;
  if (text.starts_with(format_prefix)) {
    std::from_chars(text.data() + format_prefix.size(), text.data() + text.size(), version);
  }
  if (version > data_format) {
    return refusal(
        fmt::format("has format {}, which is newer than this OwlDB reads (format {}), according to "
                    "its FORMAT file",
                    version, data_format));
  }
  if (version == 0 || text != format_line(version)) {
    return refusal("is damaged, or is not an OwlDB data directory: its FORMAT file is not ours");
  }
  return version;
}

// Only one byte changes, so a crash leaves the old line or the new.
Status Directory::raise_format() const {
  std::unique_ptr<rocksdb::RandomRWFile> file;
  Status status = checked(env_->NewRandomRWFile(path_ / format_file, &file, {}));
  if (status) status = checked(file->Write(0, format_line(data_format)));
  return status ? checked(file->Sync()) : status;
}

Status Directory::begin_creation(Origin origin, unsigned format) const {
  Status status;
  if (origin == Origin::backup) status = write_file(backup_file, "");
  if (status) status = write_file(creation_file, format_line(format));
  if (status && origin == Origin::replacement && has(format_file)) {
    status = checked(env_->DeleteFile(path_ / format_file));
    if (status) status = sync_entries(path_);
  }
  for (const fs::path& database : {log_path(), resources_path()}) {
    if (!status) break;
    std::error_code error;
    fs::remove_all(database, error);
    if (error) return Error{Errc::unavailable, "clearing it: " + error.message()};
    status = make_directory(database);
  }
  return status;
}

Status Directory::finish_creation() const {
  Status status = sync_entries(path_);
  if (status) status = checked(env_->RenameFile(path_ / creation_file, path_ / format_file));
  return status ? sync_entries(path_) : status;
}

Status Directory::replace_with(const Directory& other) const {
  Status status = begin_creation(Origin::replacement);
  for (const fs::path& entry : {other.log_path(), other.resources_path(), other.watermark_path()}) {
    if (status) status = checked(env_->RenameFile(entry, path_ / entry.filename()));
  }
  return status ? finish_creation() : status;
}

std::string Directory::cluster_note() const {
  if (!has(cluster_file)) return {};
  std::string text;
  const Status read = checked(rocksdb::ReadFileToString(env_.get(), path_ / cluster_file, &text));
  text.resize(std::min(text.find_first_of("\r\n"), text.size()));
  return read && !text.empty() ? text : "unreadable";
}

Status Directory::set_cluster_note(std::string_view note) const {
  Status status = note.empty() ? checked(env_->DeleteFile(path_ / cluster_file))
                               : write_file(next_cluster_file, fmt::format("{}\n", note));
  if (status && !note.empty())
    status = checked(env_->RenameFile(path_ / next_cluster_file, path_ / cluster_file));
  return status ? sync_entries(path_) : status;
}

bool Directory::is_unopened_backup() const {
  return has(backup_file);
}

Status Directory::mark_opened() const {
  const Status deleted = checked(env_->DeleteFile(path_ / backup_file));
  return deleted ? sync_entries(path_) : deleted;
}

Status Directory::sync_everything() const {
  if (::syncfs(lock_) != 0) return last_system_error("syncing it");
  return {};
}

std::string Directory::fingerprint() const {
  std::string fingerprint;
  for (const fs::path& database : {log_path(), resources_path()}) {
    for (const fs::path& file : entries_of(database)) {
      const std::string name = file.filename();
      std::error_code ignored;
      // RocksDB appends to its manifest before it deletes any file that held data.
      const auto size = name.starts_with("MANIFEST") ? fs::file_size(file, ignored) : 0;
      fingerprint += fmt::format("{} {}\n", name, size);
    }
  }
  return fingerprint;
}

Error Directory::explain(const Error& error) const {
  if (error.code != Errc::invalid) return refusal("cannot be used: " + error.message, error.code);
  return refusal("is damaged: " + error.message + findings_after(error));
}

std::string Directory::cause_for_log(const Error& error) const {
  if (error.code != Errc::invalid || names_table(error.message)) return error.message;
  std::call_once(diagnosed_, [&] { findings_ = findings_after(error); });
  return error.message + findings_;
}

std::string Directory::file_named_in(std::string_view message) const {
  const std::string prefix = path_.string() + '/';
  const std::size_t start = message.find(prefix);
  if (start == std::string_view::npos) return {};
  message.remove_prefix(start + prefix.size());
  return std::string(message.substr(0, message.find_first_of(" :;,")));
}

std::string Directory::findings_after(const Error& error) const {
  std::string findings;
  for (const fs::path& database : {log_path(), resources_path()}) {
    const std::string finding = diagnose(database, error.message);
    if (!finding.empty()) findings += "; " + finding;
  }
  return findings;
}

Error Directory::refusal(std::string_view what, Errc code) const {
  return {code, fmt::format("The data directory {} {}", path_.string(), what)};
}

bool Directory::has(std::string_view name) const {
  std::error_code ignored;
  return fs::status(path_ / name, ignored).type() != fs::file_type::not_found;
}

Status Directory::write_file(std::string_view name, std::string_view text) const {
  const Status written =
      checked(rocksdb::WriteStringToFile(env_.get(), text, path_ / name, /*should_sync=*/true));
  return written ? sync_entries(path_) : written;
}

Status Directory::sync_entries(const fs::path& directory) const {
  std::unique_ptr<rocksdb::Directory> handle;
  const Status opened = checked(env_->NewDirectory(directory, &handle));
  return opened ? checked(handle->Fsync()) : opened;
}

Status Directory::make_directory(const fs::path& directory) const {
  std::error_code ignored;
  if (directory.empty() || fs::exists(directory, ignored)) return {};
  if (Status above = make_directory(directory.parent_path()); !above) return above;
  if (::mkdir(directory.c_str(), S_IRWXU) != 0 && errno != EEXIST) {
    return last_system_error("making it");
  }
  return sync_entries(directory.parent_path());
}

}  // namespace owl::journal
