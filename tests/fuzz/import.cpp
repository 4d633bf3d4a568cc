// The flags of an import, written as a query, then the file.

#include <algorithm>
#include <vector>

#include <fmt/core.h>
#include <sys/mman.h>
#include <unistd.h>
#include <zlib.h>

#include "base/text.hpp"
#include "cli/archive/importer.hpp"
#include "document/json/parse.hpp"
#include "document/json/print.hpp"
#include "http/url.hpp"
#include "tests/fuzz/memory_server.hpp"
#include "tests/fuzz/targets.hpp"

namespace owl::fuzz {
namespace {

enum class Packing : bool { plain, gzip };

// A file that has a path, but is not on a disk.
class MemoryFile {
 public:
  MemoryFile(std::string_view bytes, Packing packing) {
    gzFile out = gzdopen(dup(descriptor_), packing == Packing::gzip ? "w1" : "wT");
    require(out != nullptr, "a file can be made");
    gzfwrite(bytes.data(), 1, bytes.size(), out);
    require(gzclose(out) == Z_OK, "a file can be written");
  }
  ~MemoryFile() { close(descriptor_); }
  MemoryFile(const MemoryFile&) = delete;
  MemoryFile& operator=(const MemoryFile&) = delete;

  std::string path() const { return fmt::format("/proc/self/fd/{}", descriptor_); }

 private:
  int descriptor_ = memfd_create("import", MFD_CLOEXEC);
};

std::optional<archive::ImportOptions> read_import_flags(const http::Query& flags) {
  const auto has = [&](std::string_view name) {
    return std::ranges::count(flags.all(), name, &http::Query::Parameter::name) > 0;
  };
  if (!has("into")) return archive::ImportOptions();
  archive::ImportOptions options{.into = testing::path("/db/"),
                                 .name_from = std::string(flags.get("name-from")),
                                 .document_from = std::string(flags.get("document-from"))};
  if (!has("records")) return options;
  Result<json::Pointer> records = json::Pointer::parse(flags.get("records"));
  if (!records) return std::nullopt;
  options.records = std::move(*records);
  return options;
}

using Texts = std::vector<std::string>;

// The documents that an import stored, sorted by their text, since their names may be random.
Texts imported_documents(const testing::Contents& contents, const archive::Tally& tally) {
  Texts texts;
  for (const auto& [key, text] : contents) {
    const store::Path path = store::Path::from_key(key);
    if (!path.is_document()) continue;
    const Result<json::Value> document = json::parse(text);
    require(document && checked_print(*document) == text, "a document is stored as printed JSON");
    if (!path.is_reserved()) {
      const Result<store::Path> again = store::Path::parse(path.to_string());
      require(again && *again == path, "a client can name every document");
    }
    texts.push_back(text);
  }
  require(texts.size() == tally.documents + tally.oada_rows, "the tally counts what was stored");
  std::ranges::sort(texts);
  return texts;
}

std::optional<Texts> import_bytes(const archive::ImportOptions& options, std::string_view bytes,
                                  Packing packing) {
  const MemoryFile file(bytes, packing);
  MemoryServer server;
  const ops::Context& context = server.context();
  archive::Loader loader(context.store, server.journal());
  Result<archive::TextInput> input = archive::TextInput::open(file.path());
  const Result<archive::Tally> tally =
      input ? archive::import_records(*input, options, context.requirements, context.clock, loader,
                                      [](std::uint64_t, std::uint64_t) {})
            : input.error();
  if (tally) return imported_documents(server.contents(), *tally);
  require(tally.error().message.find(file.path()) != std::string::npos, "an error names the file");
  return std::nullopt;
}

// What the streaming reader has to find, by way of the parser of whole values.
std::optional<Texts> records_in(const archive::ImportOptions& options, std::string_view bytes) {
  const Result<json::Value> whole = json::parse(bytes);
  if (!whole || !options.into || !options.document_from.empty()) return std::nullopt;
  if (!options.records && !whole->is<json::Array>()) return Texts{json::print(*whole)};
  const json::Value* records = options.records.value_or(json::Pointer()).find(*whole);
  if (records == nullptr) return std::nullopt;
  Texts texts;
  if (const auto* items = records->as<json::Array>()) {
    for (const json::Value& item : *items) texts.push_back(json::print(item));
  } else if (const auto* members = records->as<json::Object>()) {
    for (const json::Member& member : *members) texts.push_back(json::print(member.value));
  } else {
    return std::nullopt;
  }
  std::ranges::sort(texts);
  return texts;
}

}  // namespace

bool fuzz_import(std::string_view input) {
  const auto options = read_import_flags(http::Query(take_until(input, '\t')));
  if (!options) return false;
  const std::optional<Texts> stored = import_bytes(*options, input, Packing::plain);
  if (!input.starts_with("\x1F\x8B"))
    require(import_bytes(*options, input, Packing::gzip) == stored, "gzip changes no import");

  if (const std::optional<Texts> expected = records_in(*options, input)) {
    const bool may_lack_names = !options->name_from.empty() || options->records;
    require(stored == expected || (!stored && may_lack_names), "every record is imported as it is");
  }
  return stored.has_value();
}

}  // namespace owl::fuzz
