#pragma once

#include <atomic>
#include <memory>
#include <string>
#include <utility>

#include <rocksdb/file_system.h>

namespace owl::testing {

// Fails one read of a table file, and no other.
class StumblingFileSystem final : public rocksdb::FileSystemWrapper {
 public:
  StumblingFileSystem() : FileSystemWrapper(rocksdb::FileSystem::Default()) {}

  void stumble_after(int reads) { reads_left_ = reads; }
  bool has_stumbled() const { return reads_left_ < 0; }

  const char* Name() const override { return "StumblingFileSystem"; }

  rocksdb::IOStatus NewRandomAccessFile(const std::string& name,
                                        const rocksdb::FileOptions& options,
                                        std::unique_ptr<rocksdb::FSRandomAccessFile>* file,
                                        rocksdb::IODebugContext* debug) override {
    rocksdb::IOStatus opened = target()->NewRandomAccessFile(name, options, file, debug);
    if (opened.ok()) *file = std::make_unique<File>(std::move(*file), name, reads_left_);
    return opened;
  }

 private:
  class File final : public rocksdb::FSRandomAccessFileOwnerWrapper {
   public:
    File(std::unique_ptr<rocksdb::FSRandomAccessFile> file, std::string name,
         std::atomic<int>& reads_left)
        : FSRandomAccessFileOwnerWrapper(std::move(file)),
          name_(std::move(name)),
          reads_left_(reads_left) {}

    rocksdb::IOStatus Read(std::uint64_t offset, std::size_t size,
                           const rocksdb::IOOptions& options, rocksdb::Slice* result, char* buffer,
                           rocksdb::IODebugContext* debug) const override {
      if (reads_left_-- == 0) return rocksdb::IOStatus::IOError(name_, "A stumble");
      return target()->Read(offset, size, options, result, buffer, debug);
    }

   private:
    std::string name_;
    std::atomic<int>& reads_left_;
  };

  std::atomic<int> reads_left_ = -1;
};

}  // namespace owl::testing
