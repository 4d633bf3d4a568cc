#pragma once

#include <string>
#include <string_view>

#include "base/result.hpp"
#include "document/json/value.hpp"
#include "engine/operations/writes.hpp"
#include "storage/store/path.hpp"
#include "storage/store/version.hpp"

namespace owl::archive {

// The author given to records that come without metadata.
inline constexpr std::string_view importing_user = "import";

// An export gives each row of the OADA API the path `oada:TABLE/NAME`.
inline constexpr std::string_view oada_prefix = "oada:";

// And a database's definition has the path `definition:DATABASE`.
inline constexpr std::string_view definition_prefix = "definition:";

// A resource that an import will create. It has passed every check that needs no stored data.
struct Entry {
  store::Path path;
  std::string text;  // For a collection, as `store::collection_text` gives it.
  std::string created_by{importing_user};
  std::string modified_by{importing_user};
  Timestamp created_at = store::commit_time;
  Timestamp modified_at = store::commit_time;

  store::Meta meta() const { return {created_by, modified_by, created_at, modified_at}; }
};

// Reads one record of an export. A key that an export does not have is an error, since it would
// otherwise be lost.
Result<Entry> read_exported(const json::Value& record, const ops::Requirements& requirements);

}  // namespace owl::archive
