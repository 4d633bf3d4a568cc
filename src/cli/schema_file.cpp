#include "cli/schema_file.hpp"

#include "base/log/log.hpp"

namespace owl::cli {

Result<schema::Schema> load_schema(const Options& options) {
  Result<schema::Schema> loaded = schema::Schema::load(options.schema, options.schema_options);
  if (!loaded) return loaded;
  for (const schema::IgnoredKeyword& each : loaded->ignored_keywords()) {
    log::warn("schema keyword ignored", {{"keyword", each.keyword},
                                         {"file", each.file},
                                         {"at", each.pointer},
                                         {"cause", each.cause}});
  }
  return loaded;
}

}  // namespace owl::cli
