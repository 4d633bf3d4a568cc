#include "tests/journal/faulty_file_system.hpp"

#include <fstream>

#include "tests/journal/harness.hpp"

namespace owl::testing {
namespace {

namespace fs = std::filesystem;
using rocksdb::IODebugContext;
using rocksdb::IOOptions;
using rocksdb::IOStatus;

}  // namespace

class FaultyFileSystem::AppendedFile final : public rocksdb::FSWritableFileOwnerWrapper {
 public:
  AppendedFile(FaultyFileSystem& owner, std::string name, std::shared_ptr<OnDisk> on_disk,
               std::unique_ptr<FSWritableFile> file)
      : FSWritableFileOwnerWrapper(std::move(file)),
        owner_(owner),
        name_(std::move(name)),
        on_disk_(std::move(on_disk)) {}

  IOStatus Append(const rocksdb::Slice& data, const IOOptions& options,
                  IODebugContext* debug) override {
    return owner_.powered([&] {
      const bool full = owner_.strikes(Fault::full_disk);
      const rocksdb::Slice stored(data.data(), full ? data.size() / 2 : data.size());
      IOStatus status = target()->Append(stored, options, debug);
      size_ += stored.size();
      if (full) return IOStatus::NoSpace(name_, "No space left on device");
      if (owner_.strikes(Fault::write_error)) return IOStatus::IOError(name_, "Input/output error");
      return status;
    });
  }
  IOStatus Append(const rocksdb::Slice& data, const IOOptions& options,
                  const rocksdb::DataVerificationInfo& /*info*/, IODebugContext* debug) override {
    return Append(data, options, debug);
  }

  IOStatus Sync(const IOOptions& /*options*/, IODebugContext* /*debug*/) override {
    const bool is_log = name_.ends_with(".log");
    if (is_log && owner_.before_log_sync_) owner_.before_log_sync_();
    return owner_.synced(name_, [&] {
      if (!is_log || !owner_.ignores_log_syncs_) on_disk_->size = size_;
    });
  }
  IOStatus Fsync(const IOOptions& options, IODebugContext* debug) override {
    return Sync(options, debug);
  }

 private:
  FaultyFileSystem& owner_;
  std::string name_;
  std::shared_ptr<OnDisk> on_disk_;
  std::uint64_t size_ = 0;
};

class FaultyFileSystem::OverwrittenFile final : public rocksdb::FSRandomRWFileOwnerWrapper {
 public:
  OverwrittenFile(FaultyFileSystem& owner, std::string name, std::unique_ptr<FSRandomRWFile> file)
      : FSRandomRWFileOwnerWrapper(std::move(file)), owner_(owner), name_(std::move(name)) {}

  IOStatus Write(std::uint64_t offset, const rocksdb::Slice& data, const IOOptions& options,
                 IODebugContext* debug) override {
    return owner_.powered([&] { return target()->Write(offset, data, options, debug); });
  }
  IOStatus Sync(const IOOptions& /*options*/, IODebugContext* /*debug*/) override {
    return owner_.synced(name_, [&] { owner_.overwritten_[name_] = bytes_of(name_); });
  }

 private:
  FaultyFileSystem& owner_;
  std::string name_;
};

class FaultyFileSystem::Folder final : public rocksdb::FSDirectory {
 public:
  Folder(FaultyFileSystem& owner, std::string name) : owner_(owner), name_(std::move(name)) {}

  IOStatus Fsync(const IOOptions& /*options*/, IODebugContext* /*debug*/) override {
    return owner_.synced(name_, [&] { owner_.list_files_of(name_); });
  }
  IOStatus Close(const IOOptions& /*options*/, IODebugContext* /*debug*/) override { return {}; }

 private:
  FaultyFileSystem& owner_;
  std::string name_;
};

void FaultyFileSystem::inject(Fault fault, int times) {
  const std::scoped_lock lock(mutex_);
  fault_ = fault;
  faults_left_ = times;
}

void FaultyFileSystem::ignore_log_syncs() {
  const std::scoped_lock lock(mutex_);
  ignores_log_syncs_ = true;
}

void FaultyFileSystem::before_log_sync(std::function<void()> hook) {
  before_log_sync_ = std::move(hook);
}

void FaultyFileSystem::cut_power_after(int operations) {
  const std::scoped_lock lock(mutex_);
  operations_left_ = operations;
}

bool FaultyFileSystem::has_power() const {
  const std::scoped_lock lock(mutex_);
  return operations_left_ != 0;
}

void FaultyFileSystem::restore_power(std::mt19937& random) {
  const std::scoped_lock lock(mutex_);
  for (const auto& [file, on_disk] : appended_) {
    if (!on_disk->listed) fs::remove(file);
    if (!fs::exists(file)) continue;
    const std::uint64_t unsynced = fs::file_size(file) - on_disk->size;
    const std::uint64_t kept[] = {0, random() % (unsynced + 1), unsynced};
    fs::resize_file(file, on_disk->size + kept[random() % 3]);
  }
  for (const auto& [file, bytes] : overwritten_) {
    if (random() % 2 == 0) std::ofstream(file, std::ios::binary) << bytes;
  }
  appended_.clear();
  overwritten_.clear();
  operations_left_.reset();
  fault_ = Fault::none;
}

IOStatus FaultyFileSystem::NewWritableFile(const std::string& name,
                                           const rocksdb::FileOptions& options,
                                           std::unique_ptr<rocksdb::FSWritableFile>* file,
                                           IODebugContext* debug) {
  return powered([&] {
    IOStatus status = target()->NewWritableFile(name, options, file, debug);
    if (!status.ok()) return status;
    const auto on_disk = appended_[name] = std::make_shared<OnDisk>();
    *file = std::make_unique<AppendedFile>(*this, name, on_disk, std::move(*file));
    return status;
  });
}

IOStatus FaultyFileSystem::NewRandomRWFile(const std::string& name,
                                           const rocksdb::FileOptions& options,
                                           std::unique_ptr<rocksdb::FSRandomRWFile>* file,
                                           IODebugContext* debug) {
  return powered([&] {
    IOStatus status = target()->NewRandomRWFile(name, options, file, debug);
    if (!status.ok()) return status;
    overwritten_.try_emplace(name, bytes_of(name));
    *file = std::make_unique<OverwrittenFile>(*this, name, std::move(*file));
    return status;
  });
}

IOStatus FaultyFileSystem::NewDirectory(const std::string& name, const IOOptions& /*options*/,
                                        std::unique_ptr<rocksdb::FSDirectory>* directory,
                                        IODebugContext* /*debug*/) {
  *directory = std::make_unique<Folder>(*this, name);
  return {};
}

IOStatus FaultyFileSystem::RenameFile(const std::string& from, const std::string& to,
                                      const IOOptions& options, IODebugContext* debug) {
  return powered([&] {
    list_files_of(fs::path(from).parent_path());
    if (auto entry = appended_.extract(from)) appended_[to] = entry.mapped();
    return target()->RenameFile(from, to, options, debug);
  });
}

IOStatus FaultyFileSystem::DeleteFile(const std::string& name, const IOOptions& options,
                                      IODebugContext* debug) {
  return powered([&] {
    appended_.erase(name);
    return target()->DeleteFile(name, options, debug);
  });
}

IOStatus FaultyFileSystem::powered(const std::function<IOStatus()>& operation) {
  const std::scoped_lock lock(mutex_);
  if (operations_left_ == 0) return IOStatus::IOError("The power is off");
  if (operations_left_) --*operations_left_;
  return operation();
}

IOStatus FaultyFileSystem::synced(const std::string& name, const std::function<void()>& record) {
  return powered([&] {
    if (strikes(Fault::sync_error)) return IOStatus::IOError(name, "Input/output error");
    record();
    return IOStatus::OK();
  });
}

void FaultyFileSystem::list_files_of(const fs::path& directory) {
  for (const auto& [file, on_disk] : appended_) {
    if (file.parent_path() == directory) on_disk->listed = true;
  }
}

bool FaultyFileSystem::strikes(Fault fault) {
  if (fault_ != fault || faults_left_ == 0) return false;
  --faults_left_;
  return true;
}

}  // namespace owl::testing
