#include "api/oada/rows.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "document/json/parse.hpp"
#include "document/json/pointer.hpp"

namespace owl::oada {
namespace {

// In the order of Table.
constexpr std::array<std::string_view, 9> table_names{
    "heads", "bodies", "links", "parents", "owned", "known", "grants", "syncs", "mirrors"};

// Separates the parts of a name. No escaped token contains it.
constexpr std::string_view part_end = "~_";
constexpr std::size_t cost_of_a_row = 128;
constexpr std::size_t most_names_held = 256 << 20;
constexpr std::size_t most_text_loaded = 256 << 20;  // For one range of rows.

std::size_t thread_budget() {
  return may_block() ? std::numeric_limits<std::size_t>::max() : ops::heavy_bytes;
}

}  // namespace

const store::Path& path_of(Table table) {
  static const auto paths = [] {
    std::array<store::Path, table_names.size()> made;
    std::ranges::transform(table_names, made.begin(), [](std::string_view name) {
      return store::Path::reserved("oada-" + std::string(name));
    });
    return made;
  }();
  return paths[static_cast<std::size_t>(table)];
}

std::string_view table_name(const store::Path& database) {
  const auto* name = std::ranges::find_if(
      table_names, [&](std::string_view each) { return path_of(*table_named(each)) == database; });
  return name == table_names.end() ? "" : *name;
}

std::optional<Table> table_named(std::string_view name) {
  const auto* found = std::ranges::find(table_names, name);
  if (found == table_names.end()) return std::nullopt;
  return static_cast<Table>(found - table_names.begin());
}

RowName& RowName::add(std::string_view part) {
  if (!text_.empty()) text_ += part_end;
  text_ += json::escape_token(part);
  return *this;
}

RowName& RowName::add_all(std::span<const std::string> parts) {
  for (const std::string& part : parts) add(part);
  return *this;
}

Tokens RowName::split(std::string_view name) {
  Tokens parts;
  for (std::size_t end = 0; end != std::string_view::npos;) {
    end = name.find(part_end);
    parts.push_back(json::unescape_token(std::string(name.substr(0, end))));
    if (end != std::string_view::npos) name.remove_prefix(end + part_end.size());
  }
  return parts;
}

Rows::Rows(const store::Snapshot& snapshot) : snapshot_(&snapshot), budget_(thread_budget()) {}

Rows::Rows(store::Draft& draft) : draft_(&draft), budget_(thread_budget()) {}

void Rows::spend(std::size_t bytes) {
  if (bytes > budget_) throw Interruption{would_block()};
  budget_ -= bytes;
}

void Rows::hold_name(const RowName& name) {
  names_held_ += name.text().size() + cost_of_a_row / 2;
  if (draft_ == nullptr || names_held_ <= most_names_held) return;
  throw Interruption{Error{Errc::too_large, "The write touches too many keys and links: split it"}};
}

store::HeaderRef Rows::find_header(const store::Path& path, const RowName& name) {
  spend(cost_of_a_row);
  hold_name(name);
  if (draft_ != nullptr) return draft_->read(path);
  Result<store::HeaderRef> found = snapshot_->find(path);
  if (!found) throw Interruption{found.error()};
  return std::move(*found);
}

store::VersionRef Rows::load(const store::Path& path, const store::VersionHeader* header) const {
  Result<store::VersionRef> row = draft_ != nullptr
                                      ? draft_->load(path, header)
                                      : snapshot_->load(path, header, store::Use::point);
  if (!row) throw Interruption{row.error()};
  return std::move(*row);
}

store::VersionRef Rows::find(Table table, const RowName& name) {
  const store::Path path = path_of(table).child(name.text());
  return load(path, find_header(path, name).get());
}

json::Object Rows::find_object(Table table, const RowName& name) {
  const store::VersionRef row = find(table, name);
  return row ? object_in(*row) : json::Object();
}

std::vector<Rows::Row> Rows::starting_with(Table table, const RowName& prefix) {
  hold_name(prefix);
  const std::string start = prefix.text() + std::string(part_end);
  const std::size_t too_many = budget_ / cost_of_a_row + 1;
  std::vector<store::Draft::Child> rows;
  if (draft_ != nullptr) {
    rows = draft_->read_children(path_of(table), start, too_many);
  } else {
    const auto keep = [&](std::string_view name, const store::VersionHeader& version) {
      if (!name.starts_with(start)) return false;
      rows.push_back({std::string(name), &version});
      return rows.size() < too_many;
    };
    const Status scanned = snapshot_->scan(path_of(table), start, keep);
    if (!scanned) throw Interruption{scanned.error()};
  }
  spend((rows.size() + 1) * cost_of_a_row);
  std::size_t bytes = 0;
  for (const auto& [name, header] : rows) bytes += header->as_stub() ? header->text_size() : 0;
  if (bytes > most_text_loaded)
    throw Interruption{Error{Errc::too_large, "The request reads too many or too large links"}};
  std::vector<Row> loaded;
  loaded.reserve(rows.size());
  for (auto& [name, header] : rows) {
    store::VersionRef row = header->as_version();
    if (!row) row = load(path_of(table).child(name), header.get());
    loaded.push_back({std::move(name), std::move(row)});
  }
  return loaded;
}

void Rows::put(Table table, const RowName& name, std::string_view text, const store::Meta& meta) {
  const store::Path& database = path_of(table);
  store::Path path = database.child(name.text());
  const store::HeaderRef current = find_header(path, name);
  if (!current && !draft_->read(database)) draft_->create(database, {}, {});
  draft_->put(std::move(path), current.get(), text, meta);
}

void Rows::erase(Table table, const RowName& name) {
  store::Path path = path_of(table).child(name.text());
  if (find_header(path, name)) draft_->erase(std::move(path), {});
}

void Rows::annotate(Table table, const RowName& name, std::string note) {
  draft_->annotate(path_of(table).child(name.text()), std::move(note));
}

json::Object object_in(const store::Version& row) {
  return json::object_from(row.text());
}

}  // namespace owl::oada
