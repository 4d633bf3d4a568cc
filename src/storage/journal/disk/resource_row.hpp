#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "base/result.hpp"
#include "storage/journal/record.hpp"
#include "storage/store/index_keys.hpp"

// The rows of the resource table as bytes. docs/storage.md describes them.

namespace owl::journal {

// The table's keys, in order: the checkpoint, the resources, the collections whose rows lack index
// keys, the texts, and the history index.
inline constexpr const char* checkpoint_key = "";
inline constexpr std::string_view first_resource_key{"\0", 1};
inline constexpr std::string_view backfill_prefix = "\xFF\xFD";
inline constexpr std::string_view text_prefix = "\xFF\xFE";

inline std::string text_key(std::string_view resource_key) {
  return std::string(text_prefix).append(resource_key);
}

// A resource's row. It is *whole* if it has the text. Otherwise the text has a row of its own, and
// this one has the document's index keys. It points into the bytes that it was decoded from.
class ResourceRow {
 public:
  static Result<ResourceRow> decode(const store::Path& path, std::string_view bytes);
  static std::string encode_whole(const store::Version& version);
  static std::string encode_apart(std::string_view name, const store::Version& version,
                                  std::span<const store::IndexSpec> indexes);

  store::Revision revision() const { return revision_; }
  bool is_whole() const { return is_whole_; }
  // A Version if it is whole, and otherwise a Stub.
  store::HeaderRef header() const;
  // Nullopt if it has no keys under this `IndexSpec::keys_id`.
  std::optional<store::IndexKeys> index_keys(std::string_view keys_id) const;
  bool has_keys_for_exactly(std::span<const store::IndexSpec> indexes) const;

 private:
  store::Revision revision_ = 0;
  bool is_whole_ = true;
  VersionView version_;
  std::size_t text_size_ = 0;
  std::string_view index_keys_;
};

std::string encode_text_row(const store::Version& version);
// Null unless the row has the text of this very version.
store::VersionRef decode_text_row(std::string_view bytes, const store::VersionHeader& header);
// The JSON in a text's row, whichever version it is of.
std::string_view text_in_row(std::string_view bytes);
Error missing_text(const store::Path& path);

}  // namespace owl::journal
