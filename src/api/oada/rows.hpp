#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "document/json/members.hpp"
#include "engine/operations/context.hpp"

// OADA's data is stored as rows in a few reserved databases, so that a resource's rev, its content
// and each of its links can change separately. docs/storage.md describes them.

namespace owl::oada {

enum class Table : std::uint8_t {
  heads,    // By id: its rev, state and media type.
  bodies,   // By id and part: its JSON without the links, or its bytes.
  links,    // By id and place: a link.
  parents,  // By the link's target, then as above: whether it is versioned.
  owned,    // By user and id.
  known,    // By a user or group, and a user who has shared with it.
  grants,   // By the hash of a scoped token.
  syncs,    // By id, kind and key: a sync with its secrets.
  mirrors,  // What a sync has pushed, and where to.
};

const store::Path& path_of(Table table);
// For an export. The name is empty if the database is not a table.
std::string_view table_name(const store::Path& database);
std::optional<Table> table_named(std::string_view name);

// The keys and indexes that lead into a resource.
using Tokens = std::vector<std::string>;

// A row's name: a list of strings, encoded as one. The first must not be empty.
class RowName {
 public:
  RowName() = default;
  explicit RowName(std::string_view first) { add(first); }
  static Tokens split(std::string_view name);

  RowName& add(std::string_view part);
  RowName& add_all(std::span<const std::string> parts);
  const std::string& text() const { return text_; }

 private:
  std::string text_;
};

// Thrown to abandon a request's work. Without an error, it means that the work should be tried
// again.
struct Interruption {
  std::optional<Error> error;
};

// The tables, in one snapshot or in one draft. Any method may throw an Interruption.
class Rows {
 public:
  struct Row {
    std::string name;
    store::VersionRef version;
  };

  explicit Rows(const store::Snapshot& snapshot);
  explicit Rows(store::Draft& draft);

  // Null if there is none.
  store::VersionRef find(Table table, const RowName& name);
  // Empty if there is none.
  json::Object find_object(Table table, const RowName& name);
  // The rows whose names extend the prefix by at least one part.
  std::vector<Row> starting_with(Table table, const RowName& prefix);
  // Charges the request for work that takes about as long as parsing this many bytes.
  void spend(std::size_t bytes);

  // Rows can be written only in a draft.
  void put(Table table, const RowName& name, std::string_view text, const store::Meta& meta);
  void put(Table table, const RowName& name, std::string_view text, std::string_view user) {
    put(table, name, text, {.created_by = user, .modified_by = user});
  }
  void erase(Table table, const RowName& name);
  void annotate(Table table, const RowName& name, std::string note);

 private:
  void hold_name(const RowName& name);
  store::HeaderRef find_header(const store::Path& path, const RowName& name);
  store::VersionRef load(const store::Path& path, const store::VersionHeader* header) const;

  const store::Snapshot* snapshot_ = nullptr;
  store::Draft* draft_ = nullptr;
  std::size_t budget_;
  // The bytes of the names that have been read, which a draft keeps in memory.
  std::size_t names_held_ = 0;
};

// Prepares a draft through its rows. A text that has gone means that the draft is stale, and the
// store prepares a draft again only if its error is returned, and not thrown.
template <class Prepare>
std::invoke_result_t<Prepare, Rows&> with_rows(store::Draft& draft, Prepare prepare) {
  try {
    Rows rows(draft);
    return prepare(rows);
  } catch (const Interruption& interruption) {
    if (!interruption.error || interruption.error->code != Errc::gone) throw;
    return *interruption.error;
  }
}

// A row's JSON. An import may have put anything there, so what is no object reads as empty.
json::Object object_in(const store::Version& row);

}  // namespace owl::oada
