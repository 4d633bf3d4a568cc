#include "cli/archive/importer.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "cli/archive/entry.hpp"
#include "cli/archive/fields.hpp"
#include "cli/archive/record_reader.hpp"
#include "cli/archive/records_hint.hpp"
#include "document/json/print.hpp"
#include "engine/operations/fresh_name.hpp"

namespace owl::archive {
namespace {

// The limit on one value of the file is 1.5 times the largest document, which leaves room for a
// binary resource in base64. It is never below this, because a path and its metadata can be long
// however small documents must be.
constexpr std::size_t min_value_limit = 1 << 20;

// Turns the records of one file into entries, and hands them to a loader.
class Importer {
 public:
  Importer(const ImportOptions& options, const ops::Requirements& requirements, const Clock& clock,
           TextInput& input)
      : options_(options),
        requirements_(requirements),
        clock_(clock),
        input_(input),
        records_(input,
                 options.into ? RecordReader::Records::documents : RecordReader::Records::wrappers,
                 std::max(requirements.max_document_bytes * 3 / 2, min_value_limit),
                 options.records) {}

  Status load(Loader& loader, const Progress& progress) {
    if (options_.into) {
      if (Status added = loader.add({.path = *options_.into}, "--into"); !added) return added;
    }
    for (;;) {
      const Result<std::optional<json::Value>> record = next_record();
      if (record && !*record) return loader.flush();
      std::string origin = fmt::format("{}, {}", input_.name(), records_.place());
      Result<Entry> entry = record ? read_entry(**record) : record.error();
      if (!entry) {
        // An entry that the loader has not yet committed may have an earlier mistake, which is
        // reported first.
        if (Status flushed = loader.flush(); !flushed) return flushed;
        return explain(at_origin(origin, entry.error()), record.has_value());
      }
      if (Status added = loader.add(std::move(*entry), std::move(origin)); !added) return added;
      progress(input_.bytes_read(), input_.size());
    }
  }

  // Suggests --records if the file has turned out to be one object with records inside it.
  // Otherwise empty.
  std::string hint() const {
    if (suggested_flags_.empty()) return {};
    return "The file is one object; to import each record within it, add " + suggested_flags_;
  }

 private:
  bool may_be_whole_file() const { return options_.into && records_.is_first_value(); }

  Result<std::optional<json::Value>> next_record() {
    Result<std::optional<json::Value>> record = records_.next();
    if (!may_be_whole_file()) {
      suggested_flags_.clear();
    } else if (record && *record) {
      suggested_flags_ = suggest_records(**record);
    }
    return record;
  }

  Result<Entry> read_entry(const json::Value& record) const {
    return options_.into ? read_plain(record) : read_exported(record, requirements_);
  }

  Result<Entry> read_plain(const json::Value& record) const {
    const json::Value* document =
        options_.document_from.empty() ? &record : find_field(record, options_.document_from);
    if (document == nullptr) {
      return invalid(fmt::format("The record has no field {} to take the document from",
                                 json::quoted(options_.document_from)));
    }
    Result<std::string> text = requirements_.admit(*document);
    if (!text) return text.error();
    const Result<std::string> name = name_of(record);
    if (!name) return name.error();
    return Entry{.path = options_.into->child(*name), .text = std::move(*text)};
  }

  Result<std::string> name_of(const json::Value& record) const {
    if (!options_.name_from.empty()) return name_from_field(record, options_.name_from);
    if (std::optional<std::string> key = records_.key()) return name_from_key(std::move(*key));
    return ops::fresh_name(clock_);
  }

  // The latest record's error may be only a symptom: the file may not be what it was taken for.
  Error explain(Error error, bool was_parsed) {
    if (!suggested_flags_.empty() && was_parsed && next_record() && !hint().empty()) {
      error.message += ". " + hint();
    } else if (error.code == Errc::too_large && may_be_whole_file()) {
      error.message += ". If it holds many records, name their place with --records POINTER";
    }
    return input_.diagnose().value_or(std::move(error));
  }

  const ImportOptions& options_;
  const ops::Requirements& requirements_;
  const Clock& clock_;
  TextInput& input_;
  RecordReader records_;
  std::string suggested_flags_;  // Empty once the file is seen to have a second record.
};

}  // namespace

Result<Tally> import_records(TextInput& input, const ImportOptions& options,
                             const ops::Requirements& requirements, const Clock& clock,
                             Loader& loader, const Progress& progress) {
  Importer importer(options, requirements, clock, input);
  if (const Status loaded = importer.load(loader, progress); !loaded) return loaded.error();
  if (const Status unique = loader.check_unique_indexes(); !unique) return unique.error();
  Tally tally = loader.tally();
  tally.hint = importer.hint();
  return tally;
}

}  // namespace owl::archive
