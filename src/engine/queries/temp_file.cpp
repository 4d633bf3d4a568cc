#include "engine/queries/temp_file.hpp"

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <mutex>
#include <system_error>
#include <utility>
#include <vector>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/statvfs.h>
#include <unistd.h>

namespace owl::queries {
namespace {

// Sorts leave this much of the disk free, or a twentieth of a small disk.
constexpr std::uint64_t disk_reserve_bytes = 256 << 20;
constexpr std::uint64_t bytes_between_space_checks = 1 << 20;

struct AbandonedFiles {
  std::mutex mutex;
  std::vector<int> descriptors;
  std::atomic<bool> has_any = false;
};

AbandonedFiles& abandoned_files() {
  static AbandonedFiles files;
  return files;
}

Error temp_file_error(std::string_view verb, int code) {
  return {Errc::unavailable,
          fmt::format("The sort is too large for memory, and the server cannot {} its temporary "
                      "file: {}. Add an index on the sort's first field, or set a limit",
                      verb, std::generic_category().message(code))};
}

}  // namespace

Result<std::unique_ptr<TempFile>> TempFile::create() {
  close_abandoned();
  std::error_code failure;
  const std::filesystem::path directory = std::filesystem::temp_directory_path(failure);
  if (failure) return temp_file_error("create", failure.value());
  std::string path = (directory / "owldb-sort-XXXXXX").string();
  const int descriptor = mkostemp(path.data(), O_CLOEXEC);
  if (descriptor < 0) return temp_file_error("create", errno);
  auto file = std::make_unique<TempFile>(descriptor);
  if (unlink(path.c_str()) != 0) return temp_file_error("create", errno);
  return file;
}

TempFile::~TempFile() {
  AbandonedFiles& files = abandoned_files();
  const std::scoped_lock lock(files.mutex);
  files.descriptors.push_back(descriptor_);
  files.has_any = true;
}

bool TempFile::has_abandoned() {
  return abandoned_files().has_any;
}

void TempFile::close_abandoned() {
  AbandonedFiles& files = abandoned_files();
  std::unique_lock lock(files.mutex);
  const std::vector<int> descriptors = std::exchange(files.descriptors, {});
  files.has_any = false;
  lock.unlock();
  for (const int descriptor : descriptors) close(descriptor);
}

Status TempFile::check_free_space(std::size_t more) {
  if (size_ + more <= checked_up_to_) return {};
  checked_up_to_ = size_ + more + bytes_between_space_checks;
  struct statvfs disk{};
  // Some file systems do not tell their size. A write then finds out.
  if (fstatvfs(descriptor_, &disk) != 0 || disk.f_blocks == 0) return {};
  const std::uint64_t reserve =
      std::min<std::uint64_t>(disk_reserve_bytes, disk.f_blocks * disk.f_frsize / 20);
  if (disk.f_bavail * disk.f_frsize < reserve + more) return temp_file_error("write", ENOSPC);
  return {};
}

Status TempFile::append(std::string_view bytes) {
  if (Status has_room = check_free_space(bytes.size()); !has_room) return has_room;
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno == EINTR) continue;
    if (written < 0) return temp_file_error("write", errno);
    bytes.remove_prefix(static_cast<std::size_t>(written));
    size_ += static_cast<std::size_t>(written);
  }
  return {};
}

Status TempFile::read(std::uint64_t offset, std::span<char> into) const {
  while (!into.empty()) {
    const ssize_t count = pread(descriptor_, into.data(), into.size(), static_cast<off_t>(offset));
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) return temp_file_error("read", count < 0 ? errno : EIO);
    into = into.subspan(static_cast<std::size_t>(count));
    offset += static_cast<std::size_t>(count);
  }
  return {};
}

}  // namespace owl::queries
