#include "engine/queries/run_file.hpp"

#include <algorithm>
#include <cstring>
#include <functional>
#include <utility>

namespace owl::queries {
namespace {

struct BlockHeader {
  std::size_t size;
  std::size_t checksum;
};

std::size_t checksum_of(std::string_view records) {
  return std::hash<std::string_view>()(records);
}

Error damaged_run() {
  return {Errc::unavailable, "The sort's temporary file was damaged on the server's disk"};
}

}  // namespace

Status RunFile::add(const SortRecord& record) {
  if (block_.size() + record.encoded_size() > block_bytes) {
    if (Status written = write_block(); !written) return written;
  }
  if (block_.empty()) block_.resize(sizeof(BlockHeader));
  record.append_to(block_);
  return {};
}

Status RunFile::write_block() {
  if (block_.empty()) return {};
  const std::string_view records = std::string_view(block_).substr(sizeof(BlockHeader));
  const BlockHeader header{records.size(), checksum_of(records)};
  std::memcpy(block_.data(), &header, sizeof(header));
  largest_block_ = std::max(largest_block_, block_.size());
  Status written = file_->append(block_);
  block_.clear();
  return written;
}

Result<SortedRun> RunFile::end_run() {
  if (const Status written = write_block(); !written) return written.error();
  return SortedRun{std::exchange(run_begin_, file_->size()), file_->size()};
}

Status RunFile::read_block(SortedRun& run, std::string& records) const {
  BlockHeader header{};
  if (Status read = file_->read(run.begin, {reinterpret_cast<char*>(&header), sizeof(header)});
      !read) {
    return read;
  }
  if (header.size == 0 || header.size > largest_block_) return damaged_run();
  records.reserve(block_bytes);
  records.resize(header.size);
  if (Status read = file_->read(run.begin + sizeof(header), records); !read) return read;
  if (checksum_of(records) != header.checksum) return damaged_run();
  run.begin += sizeof(header) + header.size;
  return {};
}

RunMerger::RunMerger(const RunFile& file, std::span<const SortedRun> runs) : file_(file) {
  for (const SortedRun& run : runs) readers_.push_back({run});
  for (Reader& reader : readers_) spent_.push_back(&reader);
}

Result<const SortRecord*> RunMerger::next() {
  const auto follows = [](const Reader* left, const Reader* right) {
    return left->current.position > right->current.position;
  };
  for (; !spent_.empty(); spent_.pop_back()) {
    Reader& reader = *spent_.back();
    if (reader.offset == reader.block.size()) {
      if (reader.unread.begin == reader.unread.end) continue;
      if (const Status read = file_.read_block(reader.unread, reader.block); !read)
        return read.error();
      reader.offset = 0;
    }
    reader.current = SortRecord::decode(reader.block.data() + reader.offset);
    reader.offset += reader.current.encoded_size();
    heap_.push_back(&reader);
    std::ranges::push_heap(heap_, follows);
  }
  if (heap_.empty()) return nullptr;
  std::ranges::pop_heap(heap_, follows);
  spent_.push_back(heap_.back());
  heap_.pop_back();
  return &spent_.back()->current;
}

}  // namespace owl::queries
