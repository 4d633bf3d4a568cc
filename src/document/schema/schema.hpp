#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <vector>

#include "base/result.hpp"
#include "document/json/value.hpp"
#include "document/schema/ignored_keyword.hpp"
#include "document/schema/options.hpp"

namespace owl::schema {

class Engine;

// A compiled JSON Schema of draft 4, 6, 7, 2019-09 or 2020-12.
// Immutable and cheap to copy: any number of threads may validate at once.
class Schema {
 public:
  // Both fail, with the place and the cause, if the schema or one that it refers to is wrong.
  // References are read from files, never from the network.
  static Result<Schema> load(const std::filesystem::path& path, const Options& options = {});
  static Result<Schema> compile(const json::Value& schema, const Options& options = {});

  // Fails with Errc::invalid and Reason::schema_violation, naming the place in the document, the
  // keyword and what it expects. The message quotes no string value of the document. Needs up to
  // 6 MB of stack.
  Status validate(const json::Value& document) const;

  // The schema and the files that it refers to, by name, for OpenAPI's `components.schemas`.
  const json::Object& bundle() const { return *bundle_; }

  const std::vector<IgnoredKeyword>& ignored_keywords() const { return *ignored_keywords_; }

 private:
  Schema() = default;
  static Result<Schema> build(json::Value schema, const std::optional<std::filesystem::path>& file,
                              const Options& options);

  std::shared_ptr<const Engine> engine_;
  std::shared_ptr<const json::Object> bundle_;
  std::shared_ptr<const std::vector<IgnoredKeyword>> ignored_keywords_;
};

}  // namespace owl::schema
