#include "storage/journal/disk/diagnosis.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <fstream>
#include <system_error>

#include <boost/crc.hpp>
#include <boost/endian/conversion.hpp>
#include <fmt/core.h>
#include <rocksdb/sst_file_reader.h>

#include "storage/journal/disk/database.hpp"
#include "storage/journal/record.hpp"

namespace owl::journal {
namespace {

namespace fs = std::filesystem;

// A write-ahead log or MANIFEST is a series of blocks, each filled with whole fragments. A
// fragment's header is a checksum of 4 bytes, a length of 2 and a type of 1.
constexpr std::size_t block_bytes = 32 << 10;
constexpr std::size_t fragment_header_bytes = 7;
constexpr std::size_t checksum_start = 6;

// RocksDB stores a CRC-32C rotated, and with a constant added.
std::uint32_t stored_checksum(std::string_view bytes) {
  boost::crc_optimal<32, 0x1EDC6F41, 0xFFFFFFFF, 0xFFFFFFFF, true, true> crc;
  crc.process_bytes(bytes.data(), bytes.size());
  return std::rotr(static_cast<std::uint32_t>(crc.checksum()), 15) + 0xA282EAD8;
}

bool has_sound_fragments(std::string_view block) {
  const bool is_full = block.size() == block_bytes;
  while (block.size() >= fragment_header_bytes) {
    const auto* header = reinterpret_cast<const unsigned char*>(block.data());
    const std::size_t end = fragment_header_bytes + boost::endian::load_little_u16(header + 4);
    const std::string_view covered = block.substr(checksum_start, end - checksum_start);
    if (end > block.size() || stored_checksum(covered) != boost::endian::load_little_u32(header))
      return false;
    block.remove_prefix(end);
  }
  // A full block may end in padding.
  return is_full || block.empty();
}

bool has_sound_blocks(const fs::path& file) {
  std::ifstream in(file, std::ios::binary);
  for (std::string block(block_bytes, '\0'); in;) {
    in.read(block.data(), block_bytes);
    if (!has_sound_fragments({block.data(), static_cast<std::size_t>(in.gcount())})) return false;
  }
  return true;
}

// A footer is a byte, two pairs of offset and size padded to 40 bytes, a version and this number.
constexpr std::streamoff footer_bytes = 53;
constexpr std::string_view table_magic = "\xF7\xCF\xF4\x85\xB7\x41\xE2\x88";

// A file with no footer passes, since a crash or a running server may have left it unfinished.
bool has_plausible_footer(const fs::path& file) {
  std::ifstream in(file, std::ios::binary);
  std::string footer(footer_bytes, '\0');
  in.seekg(-footer_bytes, std::ios::end).read(footer.data(), footer_bytes);
  if (!in || !footer.ends_with(table_magic)) return true;
  const auto size = static_cast<std::uint64_t>(in.tellg());
  RecordReader reader(std::string_view(footer).substr(1));
  return std::max({reader.number(), reader.number(), reader.number(), reader.number()}) < size;
}

bool is_sound_table(const fs::path& file) {
  if (!has_plausible_footer(file)) return false;
  rocksdb::SstFileReader reader({});
  rocksdb::Status status = reader.Open(file);
  if (status.ok()) status = reader.VerifyChecksum();
  // A running server may have deleted it meanwhile.
  return status.ok() || status.IsPathNotFound();
}

std::vector<fs::path> files_ending_in(const fs::path& database, std::string_view extension) {
  std::vector<fs::path> files = entries_of(database);
  std::erase_if(files, [&](const fs::path& file) { return file.extension() != extension; });
  return files;
}

// Empty unless CURRENT names one that exists.
fs::path manifest_of(const fs::path& database) {
  std::ifstream in(database / "CURRENT");
  std::string name;
  std::error_code error;
  if (!std::getline(in, name) || in.eof() || !fs::is_regular_file(database / name, error))
    return {};
  return database / name;
}

std::string harmed(const fs::path& file) {
  return fmt::format("{} is corrupt or cut short", file.string());
}

}  // namespace

std::vector<fs::path> entries_of(const fs::path& directory) {
  std::vector<fs::path> entries;
  std::error_code error;
  for (fs::directory_iterator entry(directory, error); !error && entry != end(entry);
       entry.increment(error)) {
    entries.push_back(entry->path());
  }
  std::ranges::sort(entries);
  return entries;
}

std::string describe_write_ahead_logs(const fs::path& database) {
  std::string words = "its newest records belong in ";
  for (const fs::path& file : files_ending_in(database, ".log")) words += file.string() + " or ";
  return words + fmt::format("a missing {}/*.log", database.string());
}

bool has_sound_manifest(const fs::path& database) {
  const fs::path manifest = manifest_of(database);
  std::error_code error;
  return !manifest.empty() && !fs::is_empty(manifest, error) && has_sound_blocks(manifest);
}

Status check_footers(const fs::path& database) {
  for (const fs::path& table : files_ending_in(database, ".sst")) {
    if (!has_plausible_footer(table)) return damage(harmed(table));
  }
  return {};
}

std::string diagnose(const fs::path& database, std::string_view failure) {
  const fs::path manifest = manifest_of(database);
  if (manifest.empty()) {
    return fmt::format("{}/CURRENT is missing, or names no MANIFEST that exists",
                       database.string());
  }
  if (!has_sound_manifest(database)) return harmed(manifest);

  if (names_table(failure)) return {};
  for (const fs::path& table : files_ending_in(database, ".sst")) {
    if (!is_sound_table(table)) return harmed(table);
  }
  for (const fs::path& log : files_ending_in(database, ".log")) {
    if (!has_sound_blocks(log)) return harmed(log);
  }
  return {};
}

}  // namespace owl::journal
