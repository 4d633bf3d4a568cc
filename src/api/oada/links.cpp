#include "api/oada/links.hpp"

#include <fmt/core.h>

#include "document/json/scanner.hpp"

namespace owl::oada {
namespace {

Link link_named(Tokens parts, const store::Version& row) {
  Link link{.source = std::move(parts.front()), .author = std::string(row.meta().created_by)};
  parts.erase(parts.begin());
  link.at = std::move(parts);
  return link;
}

Link read_link(std::string_view name, const store::Version& row) {
  Link link = link_named(RowName::split(name), row);
  if (!row.text().starts_with('{')) return link;
  json::Scanner members(row.text());
  for (members.enter(); members.next();) {
    const std::string_view key = members.read_key();
    if (key == "to" && members.type() == json::Type::string) {
      link.target = members.read_string();
    } else if (key == "with") {
      link.extras = members.skip();
    } else {
      link.versioned = members.skip() == "true";
    }
  }
  return link;
}

RowName parent_row_of(const Link& link) {
  return RowName(link.target).add(link.source).add_all(link.at);
}

}  // namespace

std::optional<Link> find_link(Rows& rows, const RowName& name) {
  const store::VersionRef row = rows.find(Table::links, name);
  return row ? std::optional(read_link(name.text(), *row)) : std::nullopt;
}

std::vector<Link> links_below(Rows& rows, std::string_view source, const Tokens& at) {
  std::vector<Link> links;
  for (const auto& [name, row] : rows.starting_with(Table::links, RowName(source).add_all(at))) {
    links.push_back(read_link(name, *row));
  }
  return links;
}

std::vector<Link> links_to(Rows& rows, std::string_view target) {
  std::vector<Link> links;
  for (const auto& [name, row] : rows.starting_with(Table::parents, RowName(target))) {
    Tokens parts = RowName::split(name);
    parts.erase(parts.begin());
    Link& link = links.emplace_back(link_named(std::move(parts), *row));
    link.target = target;
    link.versioned = row->text() == "true";
  }
  return links;
}

void put_link(Rows& rows, const Link& link) {
  const std::string extras = link.extras.empty() ? "" : R"(,"with":)" + link.extras;
  rows.put(Table::links, link.name(),
           fmt::format(R"({{"to":"{}","versioned":{}{}}})", link.target, link.versioned, extras),
           link.author);
  rows.put(Table::parents, parent_row_of(link), link.versioned ? "true" : "false", link.author);
}

void erase_link(Rows& rows, const Link& link) {
  rows.erase(Table::links, link.name());
  rows.erase(Table::parents, parent_row_of(link));
}

}  // namespace owl::oada
