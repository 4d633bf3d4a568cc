#include "storage/journal/disk/watermark.hpp"

#include <charconv>
#include <string>

#include <fmt/core.h>

#include "storage/journal/disk/database.hpp"

namespace owl::journal {
namespace {

constexpr int read_attempts = 5;

// The number is written twice, so that a changed byte is noticed.
std::string text_of(store::Revision revision) {
  return fmt::format("{0:016} {0:016}\n", revision);
}

}  // namespace

Status Watermark::create(const Directory& directory, store::Revision revision) {
  return checked(rocksdb::WriteStringToFile(&directory.env(), text_of(revision),
                                            directory.watermark_path(), /*should_sync=*/true));
}

Result<store::Revision> Watermark::read(const Directory& directory) {
  // A read that overlaps the server's write may see half of it.
  for (int attempt = 0; attempt < read_attempts; ++attempt) {
    std::string text;
    const Status status =
        checked(rocksdb::ReadFileToString(&directory.env(), directory.watermark_path(), &text));
    if (!status) return status.error();
    store::Revision revision = 0;
    std::from_chars(text.data(), text.data() + text.size(), revision);
    if (text == text_of(revision)) return revision;
  }
  return damage("its SYNCED file does not hold a revision");
}

Result<Watermark> Watermark::open(const Directory& directory) {
  std::unique_ptr<rocksdb::RandomRWFile> file;
  const Status opened =
      checked(directory.env().NewRandomRWFile(directory.watermark_path(), &file, {}));
  if (!opened) return opened.error();
  return Watermark(std::move(file));
}

Status Watermark::raise(store::Revision revision) const {
  return checked(file_->Write(0, text_of(revision)));
}

Status Watermark::sync() const {
  return checked(file_->Sync());
}

}  // namespace owl::journal
