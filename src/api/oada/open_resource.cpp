#include "api/oada/open_resource.hpp"

#include <fmt/core.h>

#include "api/oada/guards.hpp"
#include "api/oada/sync_entries.hpp"
#include "document/json/print.hpp"

namespace owl::oada {

OpenResource::OpenResource(Rows& rows, Access& access, const Location& addressed)
    : Revised{.head = addressed.head,
              .is_new = !addressed.head.exists(),
              .differs = !addressed.head.exists()},
      links(rows, access, addressed.head.id, addressed.at),
      rows_(rows),
      access_(access) {}

Status OpenResource::claim(const std::string& media_type) {
  if (!head.row) {
    if (is_personal(head.id)) return no_such_resource(head.id);
    rows_.put(Table::heads, RowName(head.id), head.text(), access_.caller().user);
    head = Head::read(rows_, head.id);
  }
  if (Status allowed = access_.require(head, may_write); !allowed) return allowed;
  if (!is_new) return {};

  if (!access_.caller().scope.allows(head.id, media_type, may_write)) return out_of_scope();
  head.state = State::json;
  head.media_type = media_type;
  rows_.put(Table::owned, RowName(head.owner()).add(head.id), "true", head.owner());
  forget_syncs(rows_, head.id);
  return {};
}

json::Object& OpenResource::part(Part which) {
  std::optional<json::Object>& members = parts_[static_cast<std::size_t>(which)];
  if (members) return *members;
  const store::VersionRef row = rows_.find(Table::bodies, row_of(head.id, which));
  if (row) rows_.spend(2 * row->text().size());
  members = row ? object_in(*row) : json::Object();
  if (which == Part::meta) old_meta_ = *members;
  return *members;
}

void OpenResource::empty_part(Part which) {
  links.doom_below(top_of(which));
  // The guards compare the new `_meta` with the old, so the old one is read first.
  if (which == Part::meta) part(which);
  parts_[static_cast<std::size_t>(which)].emplace();
}

void OpenResource::save_text(Part which, std::string_view text) {
  const RowName name = row_of(head.id, which);
  const store::VersionRef old = rows_.find(Table::bodies, name);
  if (text == (old ? old->text() : "{}")) return;
  differs = true;
  if (text == "{}") {
    rows_.erase(Table::bodies, name);
  } else {
    rows_.put(Table::bodies, name, text, access_.caller().user);
  }
}

Status OpenResource::save(std::size_t max_bytes, std::span<const std::string> sync_hosts) {
  const Result<bool> links_differ = links.settle();
  if (!links_differ) return links_differ.error();
  differs |= *links_differ;
  auto& [body, meta] = parts_;
  Status allowed = body ? guard_body(rows_, head, *body) : Status{};
  if (allowed && meta && head.exists()) {
    allowed = guard_meta(rows_, access_, head, old_meta_, *meta, sync_hosts);
  }
  if (!allowed) return allowed;

  for (const Part which : {Part::body, Part::meta}) {
    std::optional<json::Object>& members = which == Part::body ? body : meta;
    if (!members) continue;
    const std::string text = json::print(std::move(*members));
    if (text.size() > max_bytes) {
      return Error{Errc::too_large, fmt::format("{} would be larger than the limit of {} bytes",
                                                head.id, max_bytes)};
    }
    save_text(which, text);
  }
  return {};
}

}  // namespace owl::oada
