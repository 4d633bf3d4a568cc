#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <limits>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <random>
#include <string>

#include <rocksdb/file_system.h>

namespace owl::testing {

// Real files, with a record of what a disk would hold: the bytes up to a file's last sync, and
// only the files whose directory was synced after they were made. Deletions and renames are taken
// to reach the disk at once, a rename after the files made before it, as RocksDB assumes.
// Thread safety: any thread may call any method.
class FaultyFileSystem final : public rocksdb::FileSystemWrapper {
 public:
  enum class Fault : std::uint8_t {
    none,
    full_disk,    // An append stores half of its bytes. Overwriting and syncing work.
    write_error,  // An append stores all of its bytes, and fails.
    sync_error,   // What was written stays readable, and may or may not outlast the power.
  };

  FaultyFileSystem() : FileSystemWrapper(rocksdb::FileSystem::Default()) {}

  void inject(Fault fault, int times = std::numeric_limits<int>::max());
  // From now on a sync of the write-ahead log succeeds, and does nothing.
  void ignore_log_syncs();
  // From now on a sync of the write-ahead log first calls this. Set it while no append runs.
  void before_log_sync(std::function<void()> hook);

  // After this many more operations that change the disk, all of them fail.
  void cut_power_after(int operations);
  bool has_power() const;
  // With every file closed, loses what was not synced, but for a random start of it.
  void restore_power(std::mt19937& random);

  const char* Name() const override { return "FaultyFileSystem"; }
  rocksdb::IOStatus NewWritableFile(const std::string& name, const rocksdb::FileOptions& options,
                                    std::unique_ptr<rocksdb::FSWritableFile>* file,
                                    rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus NewRandomRWFile(const std::string& name, const rocksdb::FileOptions& options,
                                    std::unique_ptr<rocksdb::FSRandomRWFile>* file,
                                    rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus NewDirectory(const std::string& name, const rocksdb::IOOptions& options,
                                 std::unique_ptr<rocksdb::FSDirectory>* directory,
                                 rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus RenameFile(const std::string& from, const std::string& to,
                               const rocksdb::IOOptions& options,
                               rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus DeleteFile(const std::string& name, const rocksdb::IOOptions& options,
                               rocksdb::IODebugContext* debug) override;

 private:
  class AppendedFile;
  class OverwrittenFile;
  class Folder;

  struct OnDisk {
    std::uint64_t size = 0;
    bool listed = false;
  };

  // Runs an operation under the lock, if there is power for it.
  rocksdb::IOStatus powered(const std::function<rocksdb::IOStatus()>& operation);
  // The same for a sync, which may also fail.
  rocksdb::IOStatus synced(const std::string& name, const std::function<void()>& record);
  void list_files_of(const std::filesystem::path& directory);
  bool strikes(Fault fault);

  mutable std::mutex mutex_;
  Fault fault_ = Fault::none;
  int faults_left_ = 0;
  bool ignores_log_syncs_ = false;
  std::function<void()> before_log_sync_;
  std::optional<int> operations_left_;
  std::map<std::filesystem::path, std::shared_ptr<OnDisk>> appended_;
  std::map<std::filesystem::path, std::string> overwritten_;  // As last synced.
};

}  // namespace owl::testing
