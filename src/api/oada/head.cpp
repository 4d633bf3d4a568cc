#include "api/oada/head.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "base/decimal.hpp"
#include "document/json/print.hpp"
#include "document/json/scanner.hpp"

namespace owl::oada {

Head Head::read(Rows& rows, std::string id) {
  store::VersionRef row = rows.find(Table::heads, RowName(id));
  return of(std::move(id), std::move(row));
}

Head Head::of(std::string id, store::VersionRef row) {
  Head head{.id = std::move(id), .row = std::move(row)};
  if (!head.row || !head.row->text().starts_with('{')) return head;
  json::Scanner members(head.row->text());
  for (members.enter(); members.next();) {
    const std::string_view key = members.read_key();
    if (key == "rev") {
      head.rev = parse_decimal<std::int64_t>(members.skip()).value_or(0);
    } else if (members.type() == json::Type::string) {
      if (key != "was") head.state = key == "binary" ? State::binary : State::json;
      json::append_unescaped(head.media_type, members.read_string());
    } else {
      members.skip();
    }
  }
  return head;
}

std::string Head::text() const {
  if (media_type.empty()) return fmt::format(R"({{"rev":{}}})", rev);
  constexpr std::array<std::string_view, 3> keys{"was", "json", "binary"};  // By State.
  return fmt::format(R"({{"rev":{},"{}":{}}})", rev, keys[static_cast<std::size_t>(state)],
                     json::quoted(media_type));
}

bool is_reserved_key(Part part, std::string_view key) {
  constexpr std::array<std::string_view, 5> of_meta{"_changes", "_mediaType", "_metaid", "_owner",
                                                    "_stats"};
  if (key == "_id" || key == "_rev" || key == "_type" || key == "_meta") return true;
  return part == Part::meta && std::ranges::find(of_meta, key) != of_meta.end();
}

Error no_such_resource(std::string_view id) {
  return {Errc::not_found, fmt::format("The resource {} does not exist", id)};
}

}  // namespace owl::oada
