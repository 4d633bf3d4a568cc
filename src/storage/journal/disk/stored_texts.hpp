#pragma once

#include "storage/journal/disk/damage_report.hpp"
#include "storage/journal/disk/write_behind.hpp"
#include "storage/store/text_source.hpp"

namespace owl::journal {

// Gives a store's cache the texts that it has dropped, for as long as this object lives. They come
// from the resource table, or from the log if the table has not reached them.
class StoredTexts final : public store::TextSource {
 public:
  struct Parts {
    const store::Store& store;
    const Directory& directory;
    const SharedTable& table;
    const DurableLog& log;
    const WriteBehind& write_behind;
    DamageReport& report;
  };

  explicit StoredTexts(const Parts& parts) : parts_(parts) {
    parts_.store.texts().set_source(this);
  }
  ~StoredTexts() override { parts_.store.texts().set_source(nullptr); }
  StoredTexts(const StoredTexts&) = delete;
  StoredTexts& operator=(const StoredTexts&) = delete;

  Result<store::VersionRef> read(const store::Path& path,
                                 const store::VersionHeader& header) const override;
  std::vector<store::VersionRef> read_ahead(
      std::span<const store::Located> documents) const override;
  std::vector<std::optional<store::IndexKeys>> read_index_keys(
      std::span<const store::Located> documents, std::string_view keys_id) const override;

 private:
  Error unreadable(const Error& error, const std::filesystem::path& database) const;

  Parts parts_;
};

}  // namespace owl::journal
