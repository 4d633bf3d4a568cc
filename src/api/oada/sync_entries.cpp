#include "api/oada/sync_entries.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "api/oada/address.hpp"
#include "api/oada/ids.hpp"
#include "api/oada/plain_edits.hpp"
#include "document/json/print.hpp"

namespace owl::oada {
namespace {

constexpr std::size_t most_syncs = 100;

Result<Address> check_remote_sync(const json::Object& entry) {
  const auto* domain = entry.find_as<std::string>("domain");
  const auto* url = entry.find_as<std::string>("url");
  const auto* token = entry.find_as<std::string>("token");
  if (!domain || !url || !token || !is_printable(*token)) {
    return invalid(R"(A remote sync needs "domain", "url" and "token", each time it is written)");
  }
  if (!url->starts_with('/') || !is_url_text(*url) || url->find('?') != std::string::npos) {
    return invalid(R"(The "url" of a remote sync is a path, such as /bookmarks/farm)");
  }
  return Address::parse(*domain);
}

Result<Address> check_webhook(const json::Object& entry) {
  if (const json::Value* type = entry.find("type"); type && *type != std::string("push")) {
    return invalid(R"(Polling syncs are not supported: use "type":"push", or _remote_syncs)");
  }
  const auto* url = entry.find_as<std::string>("url");
  if (url == nullptr) return invalid(R"(A sync needs "url")");
  const auto is_header = [](const json::Member& header) {
    const auto* value = header.value.as<std::string>();
    return value && is_printable(*value) && is_url_text(header.key) && !header.key.empty() &&
           header.key.find_first_of(":;") == std::string::npos;
  };
  const auto* headers = entry.find_as<json::Object>("headers");
  if (entry.contains("headers") && (!headers || !std::ranges::all_of(*headers, is_header))) {
    return invalid(R"(The "headers" of a sync map names to texts in printable ASCII)");
  }
  return Address::parse(*url);
}

Result<Address> check_entry(const Registration& registration, const json::Value& entry) {
  const auto* fields = entry.as<json::Object>();
  if (fields == nullptr) return invalid("A sync must be an object: POST it to its list");
  Result<Address> address =
      registration.kind.key == "_syncs" ? check_webhook(*fields) : check_remote_sync(*fields);
  const auto& allowed = registration.allowed_hosts;
  if (!address || std::ranges::find(allowed, address->host_and_port) != allowed.end()) {
    return address;
  }
  return Error{Errc::forbidden,
               fmt::format("Syncs may not reach {0}: start the server with --sync-allow {0}",
                           address->host_and_port)};
}

// An edited entry must repeat its secret. Keeping the old one would let another owner redirect the
// sync, and so learn the secret.
Status check_secret_is_repeated(const json::Object& old_row, const SyncKind& kind,
                                const json::Value& entry) {
  const auto* was = old_row.find_as<json::Object>("entry");
  if (!was || !was->contains(kind.secret) || entry.as<json::Object>()->contains(kind.secret))
    return {};
  return invalid(fmt::format(R"(To change this sync, send its "{}" again)", kind.secret));
}

}  // namespace

void forget_syncs(Rows& rows, std::string_view resource) {
  for (const Rows::Row& row : rows.starting_with(Table::syncs, RowName(resource))) {
    rows.erase(Table::syncs, RowName().add_all(RowName::split(row.name)));
  }
}

Status register_syncs(Rows& rows, const Registration& registration, const json::Object& old,
                      json::Object& meta) {
  const SyncKind& kind = registration.kind;
  const auto row_for = [&](std::string_view key) {
    return RowName(registration.resource).add(kind.key).add(key);
  };
  const json::Object none;
  const auto* before = old.find_as<json::Object>(kind.key);
  json::Value* list = meta.find(kind.key);
  auto* entries = list != nullptr ? list->as<json::Object>() : nullptr;
  if (list != nullptr && (entries == nullptr || entries->size() > most_syncs)) {
    return invalid(fmt::format("{} must be an object of at most {} syncs", kind.key, most_syncs));
  }
  for (const json::Member& entry : before != nullptr ? *before : none) {
    if (entries == nullptr || !entries->contains(entry.key))
      rows.erase(Table::syncs, row_for(entry.key));
  }
  for (const auto& [key, entry] : entries != nullptr ? *entries : none) {
    const json::Value* was = before != nullptr ? before->find(key) : nullptr;
    if (was != nullptr && *was == entry) continue;
    const Result<Address> address = check_entry(registration, entry);
    if (!address) return address.error();
    const json::Object old_row = rows.find_object(Table::syncs, row_for(key));
    if (Status whole = check_secret_is_repeated(old_row, kind, entry); !whole) return whole;
    const json::Object row =
        json::object_of({{"id", fresh_key()}, {"base", address->base()}, {"entry", entry}});
    rows.put(Table::syncs, row_for(key), json::print(row), registration.user);
    erase_key(*entries->find(key)->as<json::Object>(), kind.secret);
  }
  return {};
}

}  // namespace owl::oada
