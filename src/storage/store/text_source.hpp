#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "base/result.hpp"
#include "storage/store/index_keys.hpp"
#include "storage/store/path.hpp"
#include "storage/store/version.hpp"

namespace owl::store {

// A version of a document, by its header.
struct Located {
  Path path;
  HeaderRef header;
};

inline Error version_gone() {
  return {Errc::gone, "The read was too slow: the version that it needed was replaced"};
}

// Where the texts are that the cache has dropped. It has every version that a snapshot can see.
// Thread safety: any thread that may block may call any method.
class TextSource {
 public:
  virtual ~TextSource() = default;

  // Fails with Errc::gone if the version has been replaced, and its text has gone.
  virtual Result<VersionRef> read(const Path& path, const VersionHeader& header) const = 0;

  // These two read many siblings in one pass, which works best if their names ascend. They give one
  // item for each document, and leave it empty if that pass did not find it.
  virtual std::vector<VersionRef> read_ahead(std::span<const Located> documents) const = 0;
  virtual std::vector<std::optional<IndexKeys>> read_index_keys(std::span<const Located> documents,
                                                                std::string_view keys_id) const = 0;
};

}  // namespace owl::store
